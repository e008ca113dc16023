"""Python gives what the program gives, for arrays of any kind."""

import doctest
import json
import subprocess
import sys
from pathlib import Path

import dask.array
import h5py
import numpy as np
import pytest
import tifffile
import vartile
import zarr
from program import attempt, noisy, only_message, run, save, scene, solve

PLANE = noisy(scene())
SERIES = noisy(np.stack([[[scene(20, 31) * (1 + c + z / 9) for z in range(5)] for c in range(2)]
                         for _ in range(3)]) / 3)


def test_the_examples_run():
    for module in vartile, vartile._commands:
        failed, tried = doctest.testmod(module)
        assert tried > 0 and not failed


@pytest.mark.parametrize("verb, keywords, flags", [
    ("restore", {}, ""),
    ("denoise", dict(alpha=8, regularizer="hessian", bounds=(0.2, None), tiles=(2, 3)),
     "--alpha 8 --regularizer hessian --bounds 0.2: --tiles 2x3"),
    ("deblur", dict(psf="gaussian:1", max_iter=500, output_type=np.float64),
     "--psf gaussian:1 --output-type float64"),
    ("deblur", dict(psf=np.outer([1, 2, 1], [1, 3, 2])), "--psf psf.tif"),
    ("deblur", dict(psf=Path("psf.tif")), "--psf psf.tif"),
    ("inpaint", dict(mask=PLANE > 0.85, keep_known=True), "--mask mask.tif --keep-known"),
    ("segment", dict(regions=3), "--regions 3"),
    ("segment", dict(c1=0.8, c2=0.3), "--c1 0.8 --c2 0.3"),
    ("segment", dict(c1=0.8, c2=0.3, soft=True), "--c1 0.8 --c2 0.3 --soft"),
])
def test_results_are_the_programs(verb, keywords, flags):
    save("psf.tif", np.outer([1, 2, 1], [1, 3, 2]).astype("f4"))
    save("mask.tif", (PLANE > 0.85).astype("u1"))
    expected, expected_report = solve(verb, PLANE, flags)
    result, report = getattr(vartile, verb)(PLANE, full_output=True, **keywords)
    assert result.dtype == expected.dtype and np.array_equal(result, expected)
    assert report.keys() == expected_report.keys() and report["energy"] == expected_report["energy"]


def test_the_psf_and_the_command_are_the_programs():
    flags = "--na 1.2 --wavelength 520 --index 1.33 --spacing 300,100,100 --size 5x9x9"
    run(f"psf a.tif {flags}")
    subprocess.run([sys.executable, "-m", "vartile", "psf", "b.tif", *flags.split()], check=True)
    psf = vartile.psf(na=1.2, wavelength=520, index=1.33, spacing=(300, 100, 100), size=(5, 9, 9))
    assert np.array_equal(psf, tifffile.imread("a.tif"))
    assert Path("a.tif").read_bytes() == Path("b.tif").read_bytes()


@pytest.mark.parametrize("dtype", "u1 i1 u2 >u2 i2 u4 >i4 i8 u8 f2 >f4 f8 g".split())
def test_any_real_type_comes_back(dtype):
    image = np.round(100 * PLANE.clip(0, 1)).astype(dtype)
    image.flags.writeable = False
    expected = vartile.denoise(image.astype("f8"), alpha=10, range=(0, 100))
    result = vartile.denoise(image, alpha=10, range=(0, 100))
    assert result.dtype == image.dtype
    assert abs(result.astype(float) - expected).max() <= (0.51 if image.dtype.kind != "f" else 0.04)


def test_bools_and_lists_are_images():
    speckled = (scene() > 0.5) ^ (np.random.default_rng(0).random(PLANE.shape) < 0.02)
    result = vartile.denoise(speckled, fidelity="l1")
    assert result.dtype == bool and np.mean(result != (scene() > 0.5)) < 0.003
    assert vartile.denoise([0.0, 0.0, 1.0, 1.0], alpha=5).round(2).tolist() == [0.1, 0.1, 0.9, 0.9]


@pytest.mark.parametrize("seed", range(8))
def test_any_order_and_stride_of_the_axes_gives_the_same(seed):
    random = np.random.default_rng(seed)
    expected = np.array([[vartile.denoise(volume, alpha=alpha)
                          for volume, alpha in zip(channels, (9, 20))] for channels in SERIES])
    order = random.permutation(5)
    steps = tuple(slice(None, None, step) for step in random.choice([1, -1, 2], 5))
    image = np.zeros(2 * np.array(SERIES.shape)[order], "f4")[steps]
    image = image[tuple(slice(length) for length in np.array(SERIES.shape)[order])]
    image[...] = SERIES.transpose(order)
    out = np.zeros_like(image, order="CF"[seed % 2]) if seed > 3 else None
    result = vartile.denoise(image, axes="".join("TCZYX"[axis] for axis in order), alpha=(9, 20),
                             out=out)
    assert np.array_equal(result, expected.transpose(order)) and (out is None or result is out)


def test_channels_are_apart_unless_they_are_coupled():
    colour = np.dstack([PLANE, PLANE[::-1], 1 - PLANE])
    result = vartile.denoise(colour, channel_axis=-1, alpha=9)
    assert np.array_equal(result[..., 1], vartile.denoise(PLANE[::-1], alpha=9))
    coupled, _ = solve("denoise", colour, "--alpha 9 --couple-channels", photometric="rgb")
    assert np.array_equal(vartile.denoise(colour, channel_axis=2, alpha=9, couple_channels=True),
                          coupled)


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_masked_pixels_are_unknown(dtype):
    hole = np.zeros(PLANE.shape, bool)
    hole[45:52, 5:15] = True
    image = np.ma.MaskedArray(np.where(hole, 250, 200 * PLANE.clip(0, 1)).astype(dtype), hole)
    keywords = dict(alpha=10, range=(0, 200))
    expected = vartile.inpaint(np.where(hole, np.nan, image.data).astype("f4"), **keywords)
    filled, denoised = vartile.inpaint(image, **keywords), vartile.denoise(image, **keywords)
    assert not filled.mask.any() and abs(filled - expected).max() <= 0.5
    assert np.array_equal(denoised.mask, hole) and (denoised.data[hole] == 250).all()
    assert np.array_equal(denoised.data[~hole], filled.data[~hole])


def test_a_mask_may_lack_the_channels():
    mask = np.random.default_rng(0).random(SERIES.shape[2:]) < 0.1
    expected = vartile.inpaint(np.where(mask, np.nan, SERIES[0]), channel_axis=0, alpha=9)
    assert np.array_equal(vartile.inpaint(SERIES[0], mask, channel_axis=0, alpha=9), expected)


def stores(kind, values):
    if kind == "zarr":
        return zarr.array(values, chunks=(7, 33, 50)), zarr.zeros(values.shape, dtype="f4")
    if kind == "h5py":
        file = h5py.File("data.h5", "w")
        file["in"], file["out"] = values, 0 * values
        return file["in"], file["out"]
    if kind == "dask":
        return dask.array.from_array(values, (9, 50, 50)), dask.array.zeros_like(values)
    np.save("in.npy", values)
    return np.load("in.npy", "r"), np.memmap("out.raw", "f4", "w+", shape=values.shape)


@pytest.mark.parametrize("kind", ["zarr", "h5py", "dask", "memmap"])
@pytest.mark.parametrize("memory", [None, "10M"])
def test_what_can_be_sliced_is_input_and_output(kind, memory):
    volume = noisy(np.stack([scene(70, 90)] * 30))
    image, out = stores(kind, volume)
    result, report = vartile.denoise(image, alpha=20, out=out, memory=memory, full_output=True)
    assert result is out and (report["blocks"] > 1) == (memory is not None)
    assert np.array_equal(out[...], vartile.denoise(volume, alpha=20, memory=memory))


@pytest.mark.parametrize("keywords, flags", [
    (dict(alpha=-1), "--alpha=-1"), (dict(alpah=1), "--alpah 1"),
    (dict(psf="box:3"), "--psf box:3"), (dict(regularizer="tgv"), "--regularizer tgv"),
    (dict(tiles=(99, 1)), "--tiles 99x1")])
def test_bad_input_raises_the_programs_message(keywords, flags):
    save("in.tif", PLANE)
    with pytest.raises(ValueError) as raised:
        vartile.denoise(PLANE, **keywords)
    assert only_message(attempt(f"denoise in.tif out.tif {flags}")) == f"vartile: {raised.value}"


@pytest.mark.parametrize("image, keywords, cause", [
    (PLANE.astype(complex), {}, "real numbers"), (np.zeros((0, 4)), {}, "no picture"),
    (np.zeros((0, 4, 4)), {}, "no pixels"), (SERIES, {}, "name them"), (3.0, {}, "no plane"),
    (PLANE, dict(axes="YY"), "another letter"), (PLANE, dict(channel_axis=2), "not one of"),
    (PLANE, dict(out=PLANE), "overlaps"), (PLANE, dict(out=PLANE[1:].copy()), "shape"),
    (PLANE, dict(mask=np.eye(3)), "has the size 3 x 3"), (PLANE, dict(resume=True), "folder"),
    (PLANE, dict(per_plane="yes"), "takes no value")])
def test_bad_arrays_are_named(image, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        vartile.denoise(image, **keywords)


def test_warnings_lines_and_files_reach_python(capsys):
    with pytest.warns(vartile.VartileWarning, match="iteration limit") as caught:
        vartile.denoise(PLANE, alpha=1, max_iter=1, report="report.json")
    assert caught[0].filename == __file__ and capsys.readouterr().out == ""
    assert not json.loads(Path("report.json").read_text())["converged"]
    vartile.restore(PLANE, quiet=False)
    assert "The same again" in capsys.readouterr().out
