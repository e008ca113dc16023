"""The dock widget."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from qtpy.QtCore import QEvent, QObject, Qt, QTimer, Signal
from qtpy.QtWidgets import (QCheckBox, QComboBox, QFormLayout, QHBoxLayout, QLabel, QPlainTextEdit,
                            QProgressBar, QPushButton, QScrollArea, QSlider, QVBoxLayout, QWidget)

import napari

from .._listener import Progress
from .._report import Report
from . import layers
from .call import Call, Region, code_of
from .form import Form, LayerChoice

_RESULTS = {"restore": "restored", "inpaint": "inpainted", "segment": "regions"}
_STEPS_TO_DOUBLE = 4


class _Task(QObject):
    """Work on another thread. The window only ever hears of its end."""

    ended = Signal()

    def __init__(self, work: Callable[..., Any], show: Callable[..., None]) -> None:
        super().__init__()
        self.work = work
        self.show = show
        self.cancel = threading.Event()
        self.progress: Progress | None = None
        self.result: Any = None
        self.error: Exception | None = None

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        try:
            self.result = self.work(cancel=self.cancel, progress=partial(setattr, self, "progress"))
        except Exception as error:
            self.error = error
        self.ended.emit()


def _preview(call: Call, region: Region, chosen: Report | None, factor: float,
             **watch: Any) -> tuple[Any, Report, Report]:
    part = call.within(region)
    if chosen is None:
        result, chosen = part.run(**watch)
        if factor == 1:
            return result, chosen, chosen
    return *part.with_model(chosen, factor, is_explicit=True).run(**watch), chosen


def _whole(call: Call, region: Region, chosen: Report | None, factor: float,
           **watch: Any) -> tuple[Any, Report]:
    """The slider counts from the preview's alpha, so once it is moved that model holds."""
    if factor != 1:
        call = call.with_model(chosen or call.within(region).run(**watch)[1], factor, False)
    return call.run_whole(**watch)


class Panel(QWidget):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        # napari's proxy would give another object for a layer each time.
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.previews: list[Any] = []
        self.preview_task: _Task | None = None
        self.job: _Task | None = None
        self._chosen: Report | None = None
        self._chosen_in: Region | None = None
        self._previewed: tuple[Region, int] | None = None
        self._watched: list[Any] = []

        self.image = LayerChoice(napari.layers.Image, is_optional=False)
        self.command = QComboBox()
        self.command.addItems(list(_RESULTS))
        self.forms = {command: Form(command) for command in _RESULTS}
        self.shows_preview = QCheckBox("Preview what is in view")
        self.shows_preview.setChecked(True)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(-3 * _STEPS_TO_DOUBLE, 3 * _STEPS_TO_DOUBLE)
        self.slider.setPageStep(_STEPS_TO_DOUBLE)
        self.centre = QPushButton("as chosen")
        self.start = QPushButton()
        self.stop = QPushButton("Cancel")
        self.bar = QProgressBar()
        self.news = QPlainTextEdit()
        self.news.setReadOnly(True)
        self._lay_out()

        self.image.chosen.connect(self._take_settings)
        self.command.currentIndexChanged.connect(self._take_settings)
        self.shows_preview.toggled.connect(self._take_settings)
        for form in self.forms.values():
            form.changed.connect(self._take_settings)
        self.slider.valueChanged.connect(self._follow)
        self.centre.clicked.connect(lambda: self.slider.setValue(0))
        self.start.clicked.connect(self._start_job)
        self.stop.clicked.connect(self._cancel)
        events = self.viewer.layers.events
        events.inserted.connect(self._offer_layers)
        events.renamed.connect(self._offer_layers)
        events.removed.connect(self._offer_layers_soon)
        events.removing.connect(self._take_canvas)
        # What is in view has no event of its own.
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._follow)
        self._timer.start(200)
        self.image.layer = self.viewer.layers.selection.active
        self._offer_layers()
        self._take_settings()

    def _lay_out(self) -> None:
        settings, scroll = QWidget(), QScrollArea()
        rows = QFormLayout(settings)
        rows.addRow("image", self.image)
        rows.addRow("task", self.command)
        for form in self.forms.values():
            rows.addRow(form)
        scroll.setWidget(settings)
        scroll.setWidgetResizable(True)
        scroll.setMinimumWidth(300)
        column = QVBoxLayout(self)
        column.addWidget(scroll, 1)
        for widgets in ([self.shows_preview, self.centre],
                        [QLabel("smoother"), self.slider, QLabel("sharper")],
                        [self.start, self.stop], [self.bar]):
            row = QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget)
            column.addLayout(row)
        column.addWidget(self.news, 1)

    @property
    def form(self) -> Form:
        return self.forms[self.command.currentText()]

    def changeEvent(self, event: QEvent) -> None:
        # That is all that napari does to a widget whose dock is closed.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self._cancel()
            self.shows_preview.setChecked(False)

    def _take_canvas(self) -> None:
        """napari 0.9 frees a layer's buffers in whichever OpenGL context is current. Under Qt 6
        that is often the window's, and the next drawing crashes."""
        with suppress(AttributeError):
            self.viewer.window._qt_viewer.canvas.native.makeCurrent()

    def _offer_layers_soon(self) -> None:
        """napari may be about to remove the preview too, and fails if that is gone."""
        QTimer.singleShot(0, self._offer_layers)

    def _offer_layers(self) -> None:
        if self.previews and not any(layer in self.viewer.layers for layer in self.previews):
            self.shows_preview.setChecked(False)
        offered = [layer for layer in self.viewer.layers if layer not in self.previews]
        for choice in self.findChildren(LayerChoice):
            choice.offer(offered)

    def _take_settings(self) -> None:
        for form in self.forms.values():
            form.setVisible(form is self.form)
        self.start.setText(self.form.command.capitalize())
        self._show_state()
        source = self.image.layer
        self.form.fields["axes"].setPlaceholderText(layers.axes_of(source) if source else "")
        for event in self._watched:
            event.disconnect(self._forget_preview)
        self._watched = [getattr(layer.events, name)
                         for layer in (source, *self.form.layers().values()) if layer
                         for name in ("data", "scale", "translate", "units", "paint")
                         if hasattr(layer.events, name)]
        for event in self._watched:
            event.connect(self._forget_preview)
        self._forget_preview()
        self._set_previews([])

    def _forget_preview(self) -> None:
        self._chosen = self._previewed = None
        if self.preview_task:
            self.preview_task.cancel.set()

    def _show_state(self) -> None:
        self.start.setEnabled(self.job is None)
        self.stop.setEnabled(self.job is not None)
        self.bar.setVisible(self.job is not None)

    def _follow(self) -> None:
        """A preview that is under way is finished first, or a drag would never show one."""
        if self.job:
            self._show_progress(self.job.progress)
        elif self.shows_preview.isChecked() and self.image.layer and self.isVisible():
            self.preview_task = self.preview_task or self._start(self._preview_task)

    def _start(self, make: Callable[[], _Task | None]) -> _Task | None:
        try:
            task = make()
        except ValueError as error:
            self._tell_failure(error)
            return None
        if task:
            task.ended.connect(self._end)
            task.start()
        return task

    def _request(self) -> tuple[Call, Region, Report | None, float]:
        call = self.form.call_for(self.image.layer)
        region = layers.region_in_view(self.viewer, self.image.layer, call)
        keeps_model = self.slider.value() != 0 or region == self._chosen_in
        return (call, region, self._chosen if keeps_model else None,
                2 ** (self.slider.value() / _STEPS_TO_DOUBLE))

    def _preview_task(self) -> _Task | None:
        call, region, chosen, factor = self._request()
        if self._previewed == (region, self.slider.value()):
            return None
        self._previewed = region, self.slider.value()
        source = self.image.layer

        def show(result: Any, report: Report, choice: Report) -> None:
            if source not in self.viewer.layers:
                return
            if chosen is None:
                self._chosen, self._chosen_in = choice, region
            self._set_previews(layers.layers_like(source, result, f"{source.name} preview", call,
                                                  region))
            size = " x ".join(str(part.stop - part.start) for part in region)
            slid = (f"The slider makes alpha {factor:.2f} times that" if "alpha" in
                    choice["settings"] else "These settings leave the slider no alpha to change")
            self._tell(f"Preview of {size}", *choice["findings"], slid * (factor != 1),
                       warnings=choice["warnings"] + report["warnings"])

        return _Task(partial(_preview, call, region, chosen, factor), show)

    def _start_job(self) -> None:
        self.job = self._start(self._job_task)
        if self.job:
            if self.preview_task:
                self.preview_task.cancel.set()
            self._tell("Working on the whole image")
            self._show_progress(None)
        self._show_state()

    def _job_task(self) -> _Task:
        (call, *model), source = self._request(), self.image.layer
        arrays = {name: layers.code_for(layer)
                  for name, layer in ({"image": source} | self.form.layers()).items()}

        def show(result: Any, report: Report) -> None:
            self.shows_preview.setChecked(False)
            code = code_of(report, arrays)
            name = f"{source.name} {_RESULTS[call.command]}"
            for layer in layers.layers_like(source, result, name, call):
                layer.metadata.update(report=report, call=code)
                self.viewer.add_layer(layer)
            self._tell(*report["findings"], f"The same again:\n{code}", warnings=report["warnings"])

        return _Task(partial(_whole, call, *model), show)

    def _cancel(self) -> None:
        if self.job:
            self.job.cancel.set()

    def _end(self) -> None:
        task = self.sender()
        is_job = task is self.job
        self.job, self.preview_task = (None, self.preview_task) if is_job else (self.job, None)
        self._show_state()
        if task.cancel.is_set():
            if is_job:
                self._tell("Cancelled")
                self._previewed = None
        elif task.error:
            self._set_previews([])
            self._tell_failure(task.error)
        else:
            task.show(*task.result)
        if not is_job:
            self._follow()

    def _set_previews(self, new: list[Any]) -> None:
        """Right above the image, and without taking the selection from a layer being painted."""
        if new and [type(layer) for layer in new] == [type(layer) for layer in self.previews]:
            for shown, layer in zip(self.previews, new):
                layers.update(shown, layer)
            return
        selected = set(self.viewer.layers.selection) - set(self.previews)
        old, self.previews = self.previews, new
        for layer in old:
            if layer in self.viewer.layers:
                self.viewer.layers.remove(layer)
        for layer in new:
            self.viewer.layers.insert(self.viewer.layers.index(self.image.layer) + 1, layer)
        if old or new:
            self.viewer.layers.selection = selected

    def _show_progress(self, now: Progress | None) -> None:
        done, total = (0, 0) if now is None else (
            (now.blocks_done, now.blocks) if now.blocks else (now.solve, now.solves))
        # One solve does not know its end, so the bar only shows that it goes on.
        self.bar.setRange(0, total if total > 1 else 0)
        self.bar.setValue(done)
        if now:
            self._tell("Working on the whole image", f"Block {done} of {total}" if now.blocks else
                       f"Solve {done + 1} of {total}, iteration {now.iteration}")

    def _tell(self, *lines: str, warnings: list[str] | None = None) -> None:
        doubts = [f"Warning: {line}" for line in dict.fromkeys(warnings or ())]
        text = "\n\n".join(line for line in (*doubts, *lines) if line)
        if text != self.news.toPlainText():
            self.news.setPlainText(text)

    def _tell_failure(self, error: Exception) -> None:
        self._tell(f"Cannot {self.form.command}: {str(error) or type(error).__name__}")
