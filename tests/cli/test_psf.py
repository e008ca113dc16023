"""Where a PSF comes from: the microscope's data, the stack's own aberration, or beads."""

import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.integrate
import scipy.ndimage
import scipy.signal
import scipy.special
import tifffile
from program import attempt, only_message, run, save, solve

OPTICS = "--na 1.3 --wavelength 520 --index 1.515"
STACK = "--volume --spacing 300,110,110"
BRIEFLY = "--alpha 300 --regularizer hessian --max-iter 1"


@pytest.mark.parametrize("power, flag", [(1, ""), (2, "--confocal")])
def test_paraxial_psf_agrees_with_an_adaptive_quadrature(power, flag):
    run("psf psf.tif --na 1.3 --wavelength 520 --index 1.45 --spacing 250,80,70 --size 9x12x15 "
        "--model paraxial " + flag, ranks=2)
    psf = tifffile.imread("psf.tif")
    k, (nodes, weights) = 2 * np.pi / 520, np.polynomial.legendre.leggauss(4)

    def pixel(z, y, x):
        radii = np.hypot(*np.meshgrid(80 * (y + nodes / 2), 70 * (x + nodes / 2)))
        amplitude, _ = scipy.integrate.quad_vec(
            lambda rho: scipy.special.j0(k * 1.3 * radii * rho) * rho
            * np.exp(-0.5j * k * 250 * z * (1.3 * rho) ** 2 / 1.45), 0, 1)
        return weights @ abs(amplitude) ** (2 * power) @ weights

    assert psf.sum() == pytest.approx(1)
    for z, y, x in [(0, 0, 1), (0, -2, 1), (1, 0, 0), (-3, 1, -2), (4, -6, 7), (-2, 3, 0)]:
        assert psf[4 + z, 6 + y, 7 + x] / psf[4, 6, 7] == pytest.approx(
            pixel(z, y, x) / pixel(0, 0, 0), rel=0.02)
    assert "0.25,0.08,0.07" in run("info psf.tif").stdout


def plane_waves(sample, depth, stages):
    """The image of three dipoles, summed over a square grid of the pupil; psf's is by rings."""
    k, side, step = 2 * np.pi / 520, 512, 100 / 3
    y, x = np.meshgrid(*[520 * np.fft.fftfreq(side, step)] * 2, indexing="ij")
    sine, turn = np.minimum(np.hypot(y, x), 1.3), np.arctan2(y, x)
    above, below = np.sqrt(1 - (sine / 1.515) ** 2), np.sqrt(1 - (sine / sample) ** 2 + 0j)
    s, p = above / (1.515 * above + sample * below), above / (sample * above + 1.515 * below)
    rim = np.clip((1.3 - np.hypot(y, x)) * side * step / 520 + 0.5, 0, 1) / np.sqrt(above)
    cos, sin = np.cos(turn), np.sin(turn)
    dipoles = [(p * below * cos, -s * sin), (p * below * sin, s * cos), (p * sine / sample, 0)]
    slices = []
    for stage in stages:
        pupil = rim * np.exp(1j * k * (depth * sample * below - stage * 1.515 * above))
        light = sum(abs(np.fft.ifft2(pupil * field)) ** 2 for radial, around in dipoles
                    for field in (radial * cos - around * sin, radial * sin + around * cos))
        slices.append(np.roll(light, (31, 31), (0, 1))[:63, :63].reshape(21, 3, 21, 3).sum((1, 3)))
    return np.array(slices)


@pytest.mark.parametrize("sample, depth", [(1.515, 0), (1.38, 4000)])
def test_vector_psf_is_the_sum_of_its_plane_waves(sample, depth):
    run(f"psf psf.tif {OPTICS} --spacing 300,100,100 --size 7x21x21 --sample-index {sample} "
        f"--depth {depth}")
    stages = np.linspace(1.1, 1.3, 41 if depth else 1) * depth
    focus = stages[plane_waves(sample, depth, stages)[:, 10, 10].argmax()]
    expected = plane_waves(sample, depth, focus + 300 * np.arange(-3, 4))
    assert abs(tifffile.imread("psf.tif") - expected / expected.sum()).sum() / 2 < 0.025


def stack_of_spots(flags, seed=0):
    run(f"psf true.tif {OPTICS} --spacing 300,110,110 --size 21x41x41 {flags}")
    random = np.random.default_rng(seed)
    dye = scipy.ndimage.gaussian_filter(1.0 * (random.random((36, 80, 80)) < 1e-3), 0.6)
    light = scipy.signal.fftconvolve(dye, tifffile.imread("true.tif"), "same")[8:-8, 8:-8, 8:-8]
    return (100 + random.poisson(20 + 600 * light.clip(0) / light.max())).astype(np.uint16)


def depth_in(report):
    words = report["command"]
    return float(words[words.index("--depth") + 1]) if "--depth" in words else 0


@pytest.mark.parametrize("depth", [0, 7000, -10000])
def test_restore_finds_the_depth_and_prints_a_command_without_the_fit(depth):
    stack = stack_of_spots(f"--sample-index 1.4 --depth {depth}")
    result, report = solve("restore", stack, f"{OPTICS} {STACK} {BRIEFLY}")
    assert depth_in(report) == pytest.approx(depth, rel=0.3)
    verb, *flags = report["command"]
    assert verb == "deblur"
    assert np.array_equal(solve(verb, stack, shlex.join(flags), ranks=2)[0], result)


def test_noise_alone_shows_no_aberration():
    for seed in range(3):
        noise = np.random.default_rng(seed).poisson(30, (12, 40, 40)).astype(np.uint16)
        assert depth_in(solve("restore", noise, f"{OPTICS} {STACK} {BRIEFLY}")[1]) == 0


OME = """<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">
<Instrument ID="Instrument:0"><Objective ID="Objective:0" LensNA="0.3" Immersion="Air"/>
<Objective ID="Objective:1" LensNA="1.3" Immersion="Oil"/></Instrument>
<Image ID="Image:0"><ObjectiveSettings ID="Objective:1"/>
<Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="uint16" SizeX="64" SizeY="64" SizeC="2" SizeZ="1"
SizeT="1" PhysicalSizeX="0.11" PhysicalSizeY="0.11">
<Channel ID="Channel:0" EmissionWavelength="460"/>
<Channel ID="Channel:1" EmissionWavelength="0.67" EmissionWavelengthUnit="&#181;m"/><TiffData/>
</Pixels></Image></OME>"""


def test_optics_come_from_the_file_unless_they_are_given():
    planes = stack_of_spots("")[9:11]
    options = dict(description=OME, metadata=None)
    stated, _ = solve("restore", planes, f"--na 1.3 {BRIEFLY}", **options)
    given, _ = solve("restore", planes, f"{OPTICS.replace('520', '460,670')} --spacing 110,110 "
                     + BRIEFLY, **options)
    other, _ = solve("restore", planes, f"--wavelength 460 {BRIEFLY}", **options)
    assert np.array_equal(stated, given)
    assert np.array_equal(stated[0], other[0]) and not np.array_equal(stated[1], other[1])
    assert "--na 1.3 deconvolves" in run(f"restore in.tif out.tif {BRIEFLY}").stdout


@pytest.mark.parametrize("flags, cause", [
    (f"--na 1.3 --index 1.5 {STACK}", "needs --wavelength"),
    (f"{OPTICS} --volume", "needs the voxel size"),
    (f"{OPTICS} --spacing 300,110,110", "needs --volume"),
    (f"{OPTICS} --volume --spacing 3,1,1", "nanometres"),
    (f"{OPTICS} {STACK} --psf box:3", "leave out --na"),
    (f"{OPTICS} {STACK} --depth 500", "needs --sample-index"),
    (f"--na 1.3 --wavelength 460,520 --index 1.5 {STACK}", "one channel")])
def test_optics_that_will_not_do_are_refused(flags, cause):
    save("in.tif", np.ones((5, 16, 16), np.uint16))
    outcome = attempt(f"restore in.tif out.tif {flags}")
    assert outcome.returncode == 2 and cause in only_message(outcome)
    assert not Path("out.tif").exists()


def test_a_plane_takes_the_focal_slice():
    plane = stack_of_spots("")[10]
    save("focal.tif", tifffile.imread("true.tif")[10])
    expected, _ = solve("deblur", plane, f"--psf focal.tif {BRIEFLY}")
    assert "focal one" in run(f"deblur in.tif out.tif --psf true.tif {BRIEFLY}").stdout
    assert abs(tifffile.imread("out.tif") - 1.0 * expected).max() <= 1
    assert "focal one" in run(f"restore in.tif out.tif --psf true.tif --volume {BRIEFLY}").stdout


def spots(shape, beads):
    places = np.moveaxis(np.indices(shape), 0, -1)
    return sum(height * np.exp(-((places - centre) ** 2).sum(-1) / (2 * 1.6**2))
               for *centre, height in beads)


def response_to_a_point(psf, shape):
    """The least-squares sharpening of a blurred point shows how true the mended PSF is."""
    middle = [side // 2 for side in shape]
    save("in.tif", spots(shape, [(*middle, 1)]).astype(np.float32))
    save("psf.tif", psf.astype(np.float32))
    outcome = run("deblur in.tif out.tif --psf psf.tif --mend-psf --alpha 1e4 --bounds 0: "
                  "--tol 0.05" + " --volume" * (len(shape) > 2))
    sharp = tifffile.imread("out.tif")
    return sharp[tuple(slice(at - 1, at + 2) for at in middle)].sum() / sharp.sum(), outcome.stdout


@pytest.mark.parametrize("slices", [(), (15,)])
def test_beads_are_distilled_without_those_that_touch_or_saturate(slices):
    good = [(20.3, 20.6, 900), (22.5, 70.1, 700), (72.8, 24.4, 1100)]
    bad = [(70, 66, 900), (73, 71, 800), (46, 46, 9000)]
    beads = [(*[7.3] * len(slices), *bead) for bead in good + bad]
    field = np.random.default_rng(0).poisson(50 + spots((*slices, 96, 96), beads)).clip(0, 3000)
    share, said = response_to_a_point(field, (*slices, 25, 25))
    assert "averaged the 3 that" in said and share > 0.8


def test_the_lobes_and_trails_of_one_psf_are_no_beads():
    angles = np.linspace(0, 4, 200)
    trail = spots((61, 61), zip(30 + 18 * np.sin(angles), 30 + 18 * np.cos(angles),
                                1 + np.cos(3 * angles) ** 2))
    ghost = np.zeros((41, 41))
    ghost[20, 20], ghost[5, 34] = 1, 0.5
    for psf in trail, ghost, spots((41, 41), [(20, 16, 1), (20, 24, 1)]):
        assert "beads" not in response_to_a_point(psf, (25, 25))[1]


def test_a_psf_that_is_cut_off_along_the_axis_draws_no_bright_slices():
    spacing = "--spacing 300,130,130"
    run(f"psf long.tif {OPTICS} {spacing} --size 55x49x49")
    run(f"psf psf.tif {OPTICS} {spacing} --size 27x49x49")
    z, y, x = np.ogrid[-14:14, -24:24, -24:24]
    nucleus = 9000.0 * ((z / 8) ** 2 + (y / 17) ** 2 + (x / 17) ** 2 < 1)
    light = 50 + scipy.signal.fftconvolve(nucleus, tifffile.imread("long.tif"), "same")
    stack = np.random.default_rng(0).poisson(light).astype("f4")
    result, _ = solve("restore", stack, f"--volume {spacing} --psf psf.tif")
    profile = result[9:20, 18:30, 18:30].mean((1, 2))
    assert abs(np.diff(profile, 2)).max() < 0.1 * profile.mean()
