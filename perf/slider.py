#!/usr/bin/env python3
"""How fast the napari plug-in's preview follows its slider, and how its window fares in a job.

Needs the package with napari, and a display, such as that of xvfb-run.
"""

import time
from collections.abc import Callable
from typing import Any

import napari
import numpy as np
import tifffile
from qtpy.QtCore import QEventLoop, Qt, QTimer

import harness
from harness import Bench, Row


def ticks_until(condition: Callable[[], object]) -> np.ndarray:
    """Runs the window's event loop, and returns the seconds between the calls of a 2 ms timer."""
    loop, timer, times = QEventLoop(), QTimer(), [time.perf_counter()]

    def tick() -> None:
        times.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start(2)
    loop.exec()
    timer.stop()
    return np.diff(times)


def follow(panel: Any, position: int) -> tuple[float, float]:
    """The seconds until the layer has the new pixels, and until the canvas has drawn them."""
    start, shown = time.perf_counter(), panel.previews[0].data
    times: dict[str, float] = {}

    def note(step: str) -> None:
        if panel.previews[0].data is not shown:
            times.setdefault(step, time.perf_counter() - start)

    swapped = panel.viewer.window._qt_viewer.canvas.native.frameSwapped
    connection = swapped.connect(lambda: note("screen"))
    receiver = panel.previews[0].events.data.connect(lambda: note("layer"))
    panel.slider.setValue(position)
    ticks_until(lambda: "screen" in times)
    swapped.disconnect(connection)
    panel.previews[0].events.data.disconnect(receiver)
    return times["layer"], times["screen"]


def run(bench: Bench) -> None:
    viewer = napari.Viewer()
    viewer.window.resize(1300, 850)
    panel = viewer.window.add_plugin_dock_widget("vartile")[1]
    rows: list[Row] = []
    for noise in "gaussian:0.05", "photons:30":
        image = tifffile.imread(bench.degrade(bench.save(bench.picture(512)), f"--noise {noise}"))
        viewer.layers.clear()
        panel.slider.setValue(0)
        viewer.add_image(image, name=noise)
        panel.shows_preview.setChecked(True)
        viewer.scene.camera.zoom = 1
        first = ticks_until(lambda: panel.previews and panel.previews[0].data.shape == image.shape)
        positions = range(panel.slider.minimum(), panel.slider.maximum() + 1)[::1 + 5 * bench.quick]
        solved, drawn = np.transpose([follow(panel, position) for position in positions])
        rows.append([noise, f"{first.sum():.2f}", f"{np.median(solved):.3f}",
                     f"{np.median(drawn):.3f}", f"{drawn.max():.3f}"])
    bench.say(f"A preview of {bench.describe(image)}; seconds over the slider's positions.")
    bench.table(["noise", "first preview", "median to the layer", "median to the screen",
                 "longest to the screen"], rows)

    viewer.layers.clear()
    panel.slider.setValue(0)
    panel.shows_preview.setChecked(False)
    repeats = 2 if bench.quick else 6
    viewer.add_image(np.tile(image, (repeats, repeats)), name="large")
    viewer.screenshot(flash=False)
    panel.start.click()
    *pauses, last = ticks_until(lambda: panel.job is None)
    bench.say(f"Restoring {repeats} x {repeats} such pictures took {sum(pauses):.1f} s. The "
              f"window's longest pause was {max(pauses):.3f} s, and {last:.3f} s to add the "
              "result.")
    viewer.close()


if __name__ == "__main__":
    harness.main(harness.options(__doc__), "The napari plug-in", run)
