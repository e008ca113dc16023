"""The plug-in in a real window, against the package's own functions."""

import time

import dask.array
import napari
import numpy as np
import pytest
import vartile
from qtpy.QtCore import Qt, QTimer
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

from program import noisy, psnr, scene

CLEAN = scene(120, 160)
PLANE = noisy(CLEAN)


@pytest.fixture(scope="module")
def window():
    viewer = napari.Viewer()
    yield viewer
    viewer.close()


@pytest.fixture
def panel(window, monkeypatch):
    failures = []
    monkeypatch.setattr("sys.excepthook", lambda kind, error, trace: failures.append(error))
    dock, panel = window.window.add_plugin_dock_widget("vartile")
    QApplication.processEvents()
    yield panel
    if panel.parent():
        window.window.remove_dock_widget(dock)
    wait_until(lambda: not panel.previews and not panel.preview_task)
    window.layers.clear()
    assert not failures


def wait_until(condition):
    """The limit only keeps a failure from hanging."""
    limit = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < limit
        QApplication.processEvents()
        time.sleep(0.005)


def click(button):
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def fill(panel, **texts):
    for name, text in texts.items():
        panel.form.fields[name].setText(str(text))
        panel.form.fields[name].editingFinished.emit()


def previewed(panel, holds=lambda layer: True):
    wait_until(lambda: "Cannot" in news(panel) and not panel.preview_task
               or panel.previews and holds(panel.previews[0]))
    assert panel.previews, news(panel)
    return panel.previews[0]


def result(panel):
    click(panel.start)
    wait_until(lambda: panel.job is None)
    assert "The same again" in news(panel), news(panel)
    return panel.viewer.layers[-1]


def news(panel):
    return panel.news.toPlainText()


def repeated(panel):
    return eval(news(panel).splitlines()[-1], {"vartile": vartile, "viewer": panel.viewer})


def test_restore_gives_the_functions_result_and_the_call_that_repeats_it(panel):
    volume = noisy(np.stack([CLEAN[::2, ::2]] * 12))
    panel.viewer.add_image(volume, name="cell's", scale=(3, 1, 1), translate=(0, 5, 7))
    assert len(previewed(panel).data) == 9
    layer = result(panel)
    expected, report = vartile.restore(volume, spacing=(3, 1, 1), full_output=True)
    assert np.array_equal(layer.data, expected) and np.array_equal(repeated(panel), expected)
    assert all(line in news(panel) for line in report["findings"]) and "Warning" not in news(panel)
    assert [one.name for one in panel.viewer.layers] == ["cell's", "cell's restored"]
    assert list(layer.scale) == [3, 1, 1] and list(layer.translate) == [0, 5, 7]


def test_the_slider_scales_alpha_in_the_preview_and_in_the_whole(panel):
    panel.viewer.add_image(PLANE)
    panel.viewer.scene.camera.zoom = 1
    chosen, report = vartile.restore(PLANE, full_output=True)
    assert np.array_equal(previewed(panel).data, chosen)
    panel.slider.setValue(-12)
    smoother = previewed(panel, lambda layer: not np.array_equal(layer.data, chosen)).data
    layer = result(panel)
    assert layer.metadata["report"]["alpha"] == pytest.approx(report["alpha"] / 8, 0.01)
    assert np.array_equal(layer.data, smoother) and np.array_equal(repeated(panel), smoother)


def test_a_lazy_pyramid_is_read_only_where_it_is_in_view(panel):
    clean = np.tile(CLEAN, (8, 8))
    image, read = noisy(clean), set()

    def note(block, block_id=None):
        read.add(block_id)
        return block

    finest = dask.array.from_array(image, 160).map_blocks(note, meta=image)
    panel.shows_preview.setChecked(False)
    source = panel.viewer.add_image([finest, image[::2, ::2], image[::4, ::4]], scale=(2, 2))
    panel.viewer.scene.camera.center, panel.viewer.scene.camera.zoom = (1000, 1400), 3
    panel.viewer.screenshot(flash=False)
    read.clear()
    panel.shows_preview.setChecked(True)
    preview = previewed(panel)
    (top, left), (rows, columns) = (preview.translate / 2).astype(int), preview.data.shape
    assert source.data_level == 0 and top < 500 < top + rows and left < 700 < left + columns
    assert 0 < len(read) <= 12 < finest.npartitions
    assert psnr(preview.data, clean[top:top + rows, left:left + columns]) > 35
    layer = result(panel)
    assert layer.multiscale and layer.data.shapes == source.data.shapes
    assert isinstance(layer.data[0], np.memmap) and np.array_equal(layer.data[0], repeated(panel))
    assert psnr(layer.data[2], clean[::4, ::4]) > 35


def test_the_window_lives_during_an_endless_job_which_cancel_ends(panel):
    panel.shows_preview.setChecked(False)
    panel.viewer.add_image(PLANE)
    fill(panel, tol=0, max_iter=10**9, alpha=0.01, regularizer="hessian")
    click(panel.start)
    wait_until(lambda: panel.job.progress)
    ticks, timer = [], QTimer()
    timer.timeout.connect(lambda: ticks.append(panel.job.progress.iteration))
    timer.start(10)
    wait_until(lambda: len(set(ticks)) > 5 and "iteration" in news(panel))
    timer.stop()
    assert panel.bar.isVisible() and not panel.start.isEnabled()
    click(panel.stop)
    wait_until(lambda: panel.job is None)
    assert news(panel) == "Cancelled" and len(panel.viewer.layers) == 1
    fill(panel, tol="", max_iter="", alpha="", regularizer="")
    assert np.array_equal(result(panel).data, vartile.restore(PLANE))


def test_closing_the_panel_ends_its_job(panel):
    panel.viewer.add_image(PLANE)
    fill(panel, tol=0, max_iter=10**9, alpha=0.01, regularizer="hessian")
    click(panel.start)
    wait_until(lambda: panel.job.progress)
    cancel = panel.job.cancel
    panel.viewer.window.remove_dock_widget(panel)
    wait_until(lambda: panel.job is None)
    assert cancel.is_set() and len(panel.viewer.layers) == 1


@pytest.mark.parametrize("image, texts, cause", [
    (None, {}, "open an image"),
    (PLANE, {"alpha": -1}, "alpha: "),
    (PLANE, {"axes": "ZYX"}, "each of the image's 2 axes"),
    (PLANE, {"na": 1.2, "wavelength": 520, "index": 1.33}, "unit of the layer's scale"),
    (PLANE, {"na": 1.6, "wavelength": 520, "index": 1.33, "spacing": "90,90"}, "index")])
def test_bad_input_gets_one_message(panel, image, texts, cause):
    if image is not None:
        panel.viewer.add_image(image)
    fill(panel, **texts)
    click(panel.start)
    wait_until(lambda: panel.job is None)
    assert news(panel).startswith("Cannot restore: ") and cause in news(panel)
    assert "\n" not in news(panel) and len(panel.viewer.layers) == (image is not None)
    assert panel.start.isEnabled()


@pytest.mark.filterwarnings("ignore::vartile.VartileWarning")
def test_the_objective_or_a_psf_layer_deconvolves_and_warnings_are_shown(panel):
    optics = {"na": 1.2, "wavelength": 520, "index": 1.33}
    panel.viewer.add_image(PLANE, scale=(0.1, 0.1), units="um")
    fill(panel, **optics, max_iter=2)
    expected, report = vartile.restore(PLANE, **optics, spacing=(100, 100), max_iter=2,
                                       full_output=True)
    assert np.array_equal(result(panel).data, expected)
    assert f"Warning: {report['warnings'][0]}" in news(panel)
    fill(panel, **dict.fromkeys(optics, ""))
    psf = panel.viewer.add_image(vartile.psf(**optics, spacing=(100, 100)), name="bead", units="um")
    panel.form.fields["psf"].setCurrentText("bead")
    expected = vartile.restore(PLANE, psf.data, max_iter=2)
    assert np.array_equal(result(panel).data, expected)
    assert np.array_equal(repeated(panel), expected)


def test_inpainting_follows_the_brush(panel):
    colours = np.stack([PLANE, 1 - PLANE, PLANE / 2], -1)
    panel.viewer.add_image(colours, rgb=True)
    labels = panel.viewer.add_labels(np.zeros(PLANE.shape, "u1"), name="holes")
    labels.paint((20, 20), 1)
    panel.viewer.scene.camera.zoom = 1
    panel.command.setCurrentText("inpaint")
    panel.form.fields["mask"].setCurrentText("holes")
    first = previewed(panel).data
    labels.paint((48, 86), 2)
    expected = vartile.inpaint(colours, labels.data, channel_axis=-1)
    assert np.array_equal(previewed(panel, lambda layer: layer.data is not first).data, expected)
    assert panel.viewer.layers.selection.active is labels
    assert np.array_equal(result(panel).data, expected)
    assert np.array_equal(repeated(panel), expected)


def test_the_preview_goes_with_its_image_and_follows_the_slice_and_the_time(panel):
    series = noisy(np.ones((3, 20, 1, 1)) * CLEAN[::4, ::4])
    source = panel.viewer.add_image(series, translate=(0, 0, 4, 6))
    previewed(panel)
    panel.viewer.dims.point = 2, 15, 0, 0
    panel.viewer.scene.camera.zoom = 1
    preview = previewed(panel, lambda layer: list(layer.translate) == [2, 11, 4, 6])
    assert np.array_equal(preview.data, vartile.restore(series[2:, 11:], axes="TZYX"))
    panel.viewer.layers.remove(source)
    wait_until(lambda: not panel.viewer.layers)
    for layer in panel.viewer.add_image(PLANE), previewed(panel):
        panel.viewer.layers.remove(layer)
    wait_until(lambda: not panel.previews)
    assert not panel.viewer.layers and not panel.shows_preview.isChecked()


def test_the_window_draws_on_after_previews_come_and_go(panel):
    for _ in range(3):
        panel.viewer.layers.clear()
        panel.viewer.add_image(PLANE)
        panel.shows_preview.setChecked(True)
        QTest.qWait(50)
        previewed(panel).refresh()
        QTest.qWait(50)
        panel.window().repaint()
    assert panel.viewer.screenshot(flash=False)[..., :3].any()


def test_segmentation_gives_labels(panel):
    panel.viewer.add_image(PLANE)
    panel.command.setCurrentText("segment")
    assert isinstance(previewed(panel), napari.layers.Labels)
    layer = result(panel)
    assert isinstance(layer, napari.layers.Labels)
    assert np.array_equal(layer.data, vartile.segment(PLANE))
