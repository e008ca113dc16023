"""The fields for a command's settings, as the table of settings lists them."""

from typing import Any

from napari.layers import Image, Labels, Layer
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget
from superqt import QCollapsible

from .._keywords import keywords_of, pixel_keywords
from .._native import core
from . import layers
from .call import Call

_NANOMETRES = {"": None, "nm": 1, "µm": 1e3, "mm": 1e6}


class LayerChoice(QComboBox):
    """Among the viewer's layers of one kind. `chosen` tells of another layer, not another list."""

    chosen = Signal()

    def __init__(self, kind: type, is_optional: bool) -> None:
        super().__init__()
        self.kind = kind
        self.is_optional = is_optional
        self.layer: Any = None
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.currentIndexChanged.connect(self._note)

    def offer(self, offered: list[Layer]) -> None:
        choices: list[Any] = [None] * self.is_optional
        choices += [layer for layer in offered if isinstance(layer, self.kind)]
        self.blockSignals(True)
        self.clear()
        for layer in choices:
            self.addItem("" if layer is None else layer.name, layer)
        self.setCurrentIndex(choices.index(self.layer) if self.layer in choices else 0)
        self.blockSignals(False)
        self._note()

    def _note(self) -> None:
        if self.currentData() is not self.layer:
            self.layer = self.currentData()
            self.chosen.emit()


class Form(QWidget):
    """A field takes what its flag takes, and one that is empty leaves the choice to vartile."""

    changed = Signal()

    def __init__(self, command: str) -> None:
        super().__init__()
        self.command = command
        self.fields: dict[str, Any] = {}
        self.unit = QComboBox()
        self.unit.addItems(list(_NANOMETRES))
        self.unit.setToolTip("The unit of the layer's scale, if the layer names none")
        self.unit.currentIndexChanged.connect(self.changed)
        table = [name for name, *_, shapes_result in core.keywords_of(command) if shapes_result]
        optics = [name for name, _, _, is_required, _ in core.keywords_of("psf") if is_required]
        has_optics = set(optics) <= set(table)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        first = QFormLayout()
        column.addLayout(first)
        objective = self._section("Objective") if has_optics else None
        rest = self._section("All settings")
        for name, keyword in keywords_of(command).items():
            if name in table or name == "axes":
                rows = (first if name in pixel_keywords(command) else
                        objective if has_optics and name in optics else rest)
                rows.addRow(name.replace("_", " "), self._field(name, keyword))
        if has_optics:
            objective.addRow("scale in", self.unit)
        self.fields["spacing"].setPlaceholderText("the layer's scale")

    def _section(self, title: str) -> Any:
        section, content = QCollapsible(title), QWidget()
        rows = QFormLayout(content)
        rows.setContentsMargins(0, 0, 0, 0)
        section.addWidget(content)
        section.layout().setContentsMargins(0, 0, 0, 0)
        self.layout().addWidget(section)
        return rows

    def _field(self, name: str, keyword: Any) -> QWidget:
        if name in pixel_keywords(self.command):
            field = LayerChoice(Labels if name == "mask" else Image, is_optional=True)
            field.chosen.connect(self.changed)
        elif keyword.type == "bool":
            field = QCheckBox()
            field.setChecked(bool(keyword.default))
            field.toggled.connect(self.changed)
        else:
            field = QLineEdit()
            field.setPlaceholderText(keyword.help)
            field.editingFinished.connect(self.changed)
        field.setToolTip(keyword.help)
        self.fields[name] = field
        return field

    def layers(self) -> dict[str, Layer]:
        return {name: field.layer for name, field in self.fields.items()
                if isinstance(field, LayerChoice) and field.layer is not None}

    def call_for(self, layer: Image | None) -> Call:
        if layer is None:
            raise ValueError("open an image first")
        table = keywords_of(self.command)
        keywords: dict[str, Any] = {}
        for name, field in self.fields.items():
            if isinstance(field, QLineEdit) and field.text().strip():
                keywords[name] = field.text().strip()
            elif isinstance(field, QCheckBox) and field.isChecked() != bool(table[name].default):
                keywords[name] = field.isChecked()
        axes = layers.checked_axes(layer, keywords.pop("axes", None))
        call = Call(self.command, layers.finest(layer), axes, keywords)
        if "spacing" not in keywords:
            unit = _NANOMETRES[self.unit.currentText()]
            if call.deconvolves and not (unit or layers.nanometres_of(layer)):
                raise ValueError("computing a PSF needs the voxel size: choose the unit of the "
                                 "layer's scale, or give spacing in nanometres")
            keywords["spacing"] = layers.spacing_of(layer, axes, unit)
        keywords.update({name: layers.finest(other) for name, other in self.layers().items()})
        return call
