"""The check that `restore` makes of its result, and the picture to judge by."""

from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage
from PIL import Image
from program import attempt, noisy, only_message, run, save, scene, solve

FLOATS = "--output-type float32"


def counts(peak):
    return np.random.default_rng(0).poisson(peak * scene(128, 128)).astype(np.uint16)


@pytest.mark.parametrize("flags", ["", "--memory 2M", "--psf gaussian:1 --boundary reflect",
                                   "--psf gaussian:1 --boundary reflect --fidelity poisson"])
def test_the_figures_are_those_of_the_residual(flags, ranks):
    image = noisy(scipy.ndimage.gaussian_filter(scene(128, 128), 1))
    result, report = solve("restore", image, flags, ranks)
    residual = image - (scipy.ndimage.gaussian_filter(result, 1) if "psf" in flags else result)
    check = report["check"]
    assert check["removed"] == pytest.approx(np.sqrt(np.mean(residual**2)) / 0.05, rel=0.04)
    assert check["light"] == pytest.approx(1 - residual.sum() / image.sum(), abs=1e-3)
    assert check["passed"] and check == report["channels"][0]["check"]


@pytest.mark.parametrize("peak, flags, remedy", [
    (3, "--fidelity poisson --alpha 4", "--fidelity l2"),
    (50, "--bounds 25:", "--bounds"),
    (2000, "--alpha 3", "larger --alpha"),
    (2000, "--psf gaussian:4", "check the PSF")])
def test_a_doubtful_result_names_its_remedy(peak, flags, remedy, ranks):
    assert not solve("restore", counts(peak), f"{flags} {FLOATS}")[1]["check"]["passed"]
    assert remedy in only_message(run(f"restore in.tif out.tif {flags} {FLOATS}", ranks))
    assert run(f"restore in.tif out.tif {FLOATS}").stderr == ""


def test_the_doubtful_channel_is_named_and_other_commands_have_no_check():
    image = np.dstack([counts(2000)] * 3)
    save("in.tif", image, photometric="rgb")
    assert "channel 2" in only_message(run("restore in.tif out.tif --alpha 1e4,3,1e4"))
    assert solve("denoise", counts(50))[1]["check"] is None


def panels(name="preview.png"):
    """Of a picture of 300 x 300, which is not enlarged."""
    sheet = np.asarray(Image.open(name))[-300:, :, 0].astype(float)
    return [sheet[:, left:left + 300] for left in (0, 306, 612)]


def test_the_preview_shows_input_result_and_what_was_removed():
    image = noisy(scene(300, 300))
    result, _ = solve("restore", image, "--preview preview.png")
    for panel, shown in zip(panels(), (image, result, image - result)):
        assert np.corrcoef(panel.ravel(), shown.ravel())[0, 1] > 0.99


def test_the_preview_finds_the_detail_and_is_the_same_for_any_ranks():
    stack = np.full((5, 300, 900), 0.3, np.float32)
    stack[3, :, 600:] = scene(300, 300)
    save("in.tif", noisy(stack, 0.01))
    run("denoise in.tif out.tif --alpha 50 --preview one.png")
    run("denoise in.tif out.tif --alpha 50 --preview three.png", ranks=3)
    assert Path("one.png").read_bytes() == Path("three.png").read_bytes()
    assert np.mean(np.asarray(Image.open("one.png"))[30:, :384] > 220) > 0.05


@pytest.mark.parametrize("flags", ["", "--memory 8M"])
def test_a_volume_is_also_shown_from_the_side(flags):
    ramp = np.linspace(0, 1, 20)[:, None, None]
    save("in.tif", noisy(ramp + 0.1 * scene(40, 300), 0.01))
    run(f"denoise in.tif out.tif --volume --spacing 3,1,1 --alpha 90 --preview p.png {flags}")
    side = np.asarray(Image.open("p.png"))[-60:, 306:606]
    assert (side[..., 0] == side[..., 2]).all()
    assert np.corrcoef(side[..., 0].mean(axis=1), np.arange(60) // 3)[0, 1] > 0.99


@pytest.mark.parametrize("name, cause", [("p.jpg", ".png"), ("none/p.png", "cannot write"),
                                         ("out.png", "would overwrite")])
def test_a_preview_that_cannot_be_written_is_refused_first(name, cause, ranks):
    save("in.tif", counts(50))
    outcome = attempt(f"restore in.tif out.png --preview {name}", ranks)
    assert outcome.returncode == 2 and cause in only_message(outcome)
    assert not Path("out.png").exists()
