"""Keywords and the report, as a user, an editor and mypy see them."""

import inspect
import json
import os
import pydoc
import re
import subprocess
import sys
import threading
import typing
from pathlib import Path

import numpy as np
import pytest
import vartile
from program import noisy, run, scene

ROOT = Path(__file__).parents[2]
PLANE = noisy(scene())


def test_the_reported_settings_repeat_a_joint_job_without_stripes():
    stripes = np.random.default_rng(0).normal(0, 0.05, (3, 83))
    colours = noisy(scene()[..., None] * [1, 0.8, 0.6] + stripes.T)
    result, report = vartile.restore(colours, channel_axis=-1, stripes="columns", full_output=True)
    assert len(report["channels"]) == 3
    assert report["settings"]["components"] == len(report["components"])
    assert np.array_equal(vartile.denoise(colours, **report["settings"]), result)
    apart = vartile.restore(colours, channel_axis=-1, stripes="columns", separately=True)
    assert np.array_equal(apart[..., 1], vartile.restore(colours[..., 1], stripes="columns"))


@pytest.mark.parametrize("name", ["restore", "denoise", "deblur", "inpaint", "segment"])
def test_help_shows_a_keyword_for_each_flag(name):
    function = getattr(vartile, name)
    flags = set(re.findall(r"^  --(\S+)", run(f"{name} --help-all").stdout, re.M)) - {"compress"}
    keywords = set(inspect.signature(function).parameters)
    assert {flag.replace("-", "_") for flag in flags} < keywords
    shown = pydoc.render_doc(function, renderer=pydoc.plaintext)
    assert all(re.search(rf"^ +{keyword}\n +\w", shown, re.M) for keyword in keywords)


def test_the_stub_is_up_to_date():
    written = subprocess.check_output([sys.executable, "-B", ROOT / "scripts/write-python-stub.py"])
    assert written == (ROOT / "python/vartile/_signatures.pyi").read_bytes(), "see that script"


def test_mypy_finds_a_users_mistakes_and_nothing_else():
    script = """\
import threading, numpy as np, vartile
image = np.zeros((9, 9))
clean = vartile.restore(image, "gaussian:2", bounds=(0, None), alpha=(3, 4.5), memory="8G")
mask, report = vartile.segment(clean, full_output=True, cancel=threading.Event())
sharp = vartile.deblur(clean, vartile.psf(na=1, wavelength=500, index=1.3, spacing=(90, 90)))
energy: float = report["energy"] + report["seconds"]["total"] + sharp.shape[0]
vartile.denoise(image, alpah=3)  # wrong
vartile.denoise(image, regularizer="tgv")  # wrong
vartile.denoise(image, max_iter="many")  # wrong
vartile.segment(image, bounds=(0, 1))  # wrong
report["energie"]  # wrong
"""
    Path("script.py").write_text(script)
    found = subprocess.run(["mypy", "--python-executable", sys.executable, "script.py"],
                           capture_output=True, text=True, env=os.environ).stdout
    wrong = {number for number, line in enumerate(script.splitlines(), 1) if "# wrong" in line}
    assert set(map(int, re.findall(r"^script.py:(\d+): error", found, re.M))) == wrong, found


def test_the_report_is_a_dict_with_the_keys_of_its_type():
    def check(table, kind):
        hints = typing.get_type_hints(kind)
        assert type(table) is dict and kind.__required_keys__ <= table.keys() <= hints.keys()
        for key, value in table.items():
            inner = next(filter(typing.is_typeddict, [hints[key], *typing.get_args(hints[key])]),
                         None)
            if inner and value is not None:
                check(value[0] if isinstance(value, list) else value, inner)

    colours = np.stack([noisy(scene(), seed=seed) for seed in range(3)])
    reports = [
        vartile.restore([PLANE, PLANE], volume=False, per_plane=True, full_output=True)[1],
        vartile.restore(colours, channel_axis=0, full_output=True)[1],
        vartile.segment(PLANE, regions=3, full_output=True)[1]]
    for report in reports:
        check(report, vartile.Report)
        assert json.loads(json.dumps(report, allow_nan=False)) == report
    assert set().union(*reports) == typing.get_type_hints(vartile.Report).keys()


@pytest.mark.parametrize("keywords", [
    dict(channel_axis=0), dict(volume=False, psf=np.outer([1, 2, 1], [1, 2, 1])),
    dict(spacing=(2, 1, 1), nodata=np.nan, output_type=np.float64, bounds=(0.1, np.inf))])
def test_the_report_has_the_keywords_that_repeat_the_result(keywords):
    image = np.stack([PLANE, noisy(scene(), 0.06, seed=1)])
    result, report = vartile.restore(image, full_output=True, **keywords)
    again = getattr(vartile, report["command"][0])
    assert np.array_equal(again(image, psf=keywords.get("psf"), **report["settings"]), result)
    assert any("Noise of" in line for line in report["findings"])


@pytest.mark.parametrize("typed, meant", [
    ("max_itre", "max_iter"), ("chanel_axis", "channel_axis"), ("alpah", "alpha")])
def test_a_mistyped_keyword_suggests_the_right_one(typed, meant):
    with pytest.raises(ValueError) as raised:
        vartile.denoise(PLANE, **{typed: 1})
    said = [str(raised.value), *getattr(raised.value, "__notes__", [])]
    assert said[-1].endswith(f"did you mean '{meant}'?")


def test_messages_name_keywords(capsys):
    with pytest.warns(vartile.VartileWarning, match=r"limit \(max_iter\)"):
        vartile.denoise(PLANE, alpha=1, max_iter=1)
    with pytest.warns(vartile.VartileWarning, match='; output_type="float32" keeps'):
        vartile.denoise((2000 * scene()).astype("u2"), alpha=9, output_type="uint8", range=(0, 255))
    with pytest.raises(ValueError, match="slices needs volume=True"):
        vartile.deblur(PLANE, "gaussian:1,1,1")
    vartile.restore(PLANE, quiet=False)
    assert "--" not in capsys.readouterr().out


def test_a_plane_takes_a_spacing_of_two_numbers():
    result = vartile.denoise(PLANE, alpha=9, spacing=(3, 1))
    assert np.array_equal(result, vartile.denoise(PLANE, alpha=9, spacing=(7, 3, 1)))
    assert not np.array_equal(result, vartile.denoise(PLANE, alpha=9))
    with pytest.raises(ValueError, match="three numbers"):
        vartile.denoise([PLANE, PLANE], spacing=(3, 1))
    optics = dict(na=1.2, wavelength=520, index=1.33, size=(9, 9))
    assert np.array_equal(vartile.psf(spacing=(90, 80), **optics),
                          vartile.psf(spacing=(300, 90, 80), **optics))


def test_true_counts_as_1():
    result = vartile.denoise(PLANE > 0.3, alpha=2, output_type="float32")
    assert np.array_equal(result, vartile.denoise((PLANE > 0.3).astype("f4"), alpha=2))


def test_a_colour_picture_without_its_axis_draws_a_warning():
    with pytest.warns(vartile.VartileWarning, match="channel_axis=-1"):
        vartile.denoise(np.dstack([PLANE] * 3), alpha=9)
    vartile.denoise(np.dstack([PLANE] * 3), alpha=9, axes="ZYX")


def test_another_thread_cancels_a_call():
    begun, cancel = threading.Event(), threading.Event()
    threading.Thread(target=lambda: begun.wait() and cancel.set()).start()
    with pytest.raises(vartile.Cancelled):
        vartile.denoise(PLANE, alpha=5, tol=0, max_iter=2000000000, cancel=cancel,
                        progress=lambda now: begun.set())
    assert vartile.denoise(PLANE, full_output=True)[1]["converged"]
