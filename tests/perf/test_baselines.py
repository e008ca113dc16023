"""DCT and LNP reach the minima that CVXOPT found, by energies computed here."""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage
import tifffile

import harness

PROGRAM = Path(os.environ["VARTILE_BUILD"]) / "perf/vartile_baseline"
CASES = harness.ROOT / "tests/solver/cases"
MINIMA = {"paper-segment": -334.2541611445004, "paper-deblur": 82.1667828284414}


def total_variation(u):
    return np.hypot(np.diff(u, axis=0, append=u[-1:]), np.diff(u, axis=1, append=u[:, -1:])).sum()


def run(tmp_path, method, case, *arguments):
    image, result = CASES / f"{case}.tif", tmp_path / "result.tif"
    history = harness.read_csv(harness.execute(PROGRAM, method, image, result, *arguments))
    return tifffile.imread(image).astype(float), tifffile.imread(result).astype(float), history


@pytest.mark.parametrize("tiles, tau", [(2, 1), (5, 1), (3, 0.3)])
def test_dct_reaches_the_minimum(tmp_path, tiles, tau):
    f, u, history = run(tmp_path, "dct", "paper-segment", tiles, 1000, 10, tau, 10, 0.7, 0.25)
    energy = total_variation(u) + 10 * (u * ((f - 0.7) ** 2 - (f - 0.25) ** 2)).sum()
    assert 0 <= u.min() and u.max() <= 1 + 1e-6
    assert energy == pytest.approx(MINIMA["paper-segment"], rel=1e-5)
    assert history[-1]["energy"] == pytest.approx(energy, rel=1e-5)


# The paper's step of 0.1 approaches the same minimum, but only as 1 / n.
@pytest.mark.parametrize("tiles, tau, excess", [(2, 0.001, 1e-4), (3, 0.001, 1e-4), (2, 0.1, 5e-3)])
def test_lnp_reaches_the_minimum(tmp_path, tiles, tau, excess):
    f, u, history = run(tmp_path, "lnp", "paper-deblur", tiles, 4000, 10, tau, 10, 5)
    blurred = scipy.ndimage.uniform_filter(u, 5, mode="constant")
    energy = total_variation(u) + 10 * np.abs(blurred - f).sum()
    assert energy == pytest.approx(MINIMA["paper-deblur"], rel=excess)
    assert history[-1]["energy"] == pytest.approx(energy, rel=1e-5)


def test_lnp_refuses_a_box_that_is_not_its_own_adjoint(tmp_path):
    with pytest.raises(harness.Failure, match="ended with 2.*odd box"):
        run(tmp_path, "lnp", "paper-deblur", 2, 1, 1, 0.1, 10, 4)
