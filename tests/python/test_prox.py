"""The proximal operator, against a plain solver in NumPy, and in the loops of the manual."""

import copy
import doctest
import multiprocessing
import pickle
import re
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import vartile
from program import noisy, scene

ROOT = Path(__file__).parents[2]


def picture(shape, seed=0):
    ramp = np.indices(shape).sum(0) / sum(shape)
    return ramp + (ramp > 0.4) - 0.5 + np.random.default_rng(seed).normal(0, 0.1, shape)


def differences(shape, regularizer, spacing):
    """K as a matrix, with a block of rows for each component."""
    def along(axis, matrix):
        before, after = (scipy.sparse.eye(int(np.prod(part)))
                         for part in (shape[:axis], shape[axis + 1:]))
        return scipy.sparse.kron(scipy.sparse.kron(before, matrix), after) * (
            spacing[-1] / spacing[axis])

    steps = [np.diff(np.eye(length), axis=0) for length in shape]
    forward = [along(axis, np.pad(step, ((0, 1), (0, 0)))) for axis, step in enumerate(steps)]
    backward = [along(axis, np.pad(step, ((1, 0), (0, 0)))) for axis, step in enumerate(steps)]
    blocks = forward if regularizer == "tv" else [b @ f for b in backward for f in forward]
    return scipy.sparse.vstack(blocks).tocsr()


def norms(values, pixels):
    return np.linalg.norm(values.reshape(-1, pixels), axis=0)


def lower_bounds(matrix, v, weight, bounds):
    """Rising lower bounds on the minimum, from FISTA on the dual problem."""
    def primal(p):
        u = v - weight * (adjoint @ p)
        return u if bounds is None else np.clip(u, *bounds)

    adjoint = matrix.T.tocsr()
    step = 1 / (weight * abs(adjoint @ matrix).sum(1).max())
    p = ahead = np.zeros(matrix.shape[0], v.dtype)
    for k in range(4000):
        moved = (ahead + step * (matrix @ primal(ahead))).reshape(-1, v.size)
        p, last = (moved / np.maximum(norms(moved, v.size), 1)).ravel(), p
        ahead = p + k / (k + 3) * (p - last)
        if k % 50 == 0:
            u = primal(p)
            yield np.linalg.norm(u - v)**2 / 2 + weight * np.vdot(p, matrix @ u).real


@pytest.mark.parametrize("shape, regularizer, bounds, spacing, dtype", [
    ((30,), "tv", None, (1,), "f8"),
    ((13, 16), "tv", (0, None), (1, 1), "f4"),
    ((13, 16), "hessian", (-0.2, 0.9), (3, 2), "f8"),
    ((13, 16), "tv", None, (1, 1), "c8"),
    ((5, 6, 7), "tv", (None, 1), (2.5, 1, 1), "f4"),
    ((5, 6, 7), "hessian", None, (1, 1, 1), "c16"),
])
def test_each_call_proves_its_gap_whatever_came_before(shape, regularizer, bounds, spacing, dtype):
    matrix = differences(shape, regularizer, spacing)
    prox = vartile.Prox(shape, regularizer, bounds, spacing)
    for seed, (scale, weight) in enumerate([(1, 0.1), (1, 0.001), (1, 0.1), (100, 0.1), (1, 0.1),
                                            (1e-6, 1e-7)]):
        v = scale * (picture(shape, seed) + (1j * picture(shape, 9) if "c" in dtype else 0))
        v = v.astype(dtype)
        given = v.copy()
        u = prox(v, weight)
        assert u.dtype == v.dtype and np.array_equal(v, given)
        assert bounds is None or np.array_equal(u, np.clip(u, *np.array(bounds, object)))
        exact_u, exact_v = (a.ravel().astype(np.result_type(a, float)) for a in (u, v))
        value = norms(matrix @ exact_u, u.size).sum()
        assert prox.value(u) == pytest.approx(value, rel=1e-5)
        energy = np.linalg.norm(exact_u - exact_v)**2 / 2 + weight * value
        assert prox.gap <= 1e-3
        assert any(energy - least <= (prox.gap + 1e-5) * energy
                   for least in lower_bounds(matrix, exact_v, weight, bounds))


def test_a_call_goes_on_from_the_last_until_a_reset():
    v = noisy(scene()).astype("f4")
    prox = vartile.Prox(v.shape)
    first, cold = prox(v, 0.125), prox.iterations
    assert np.array_equal(first, vartile.denoise(v, alpha=8))
    second = prox(v, 0.12)
    assert 3 * prox.iterations <= cold

    for other in copy.deepcopy(prox), pickle.loads(pickle.dumps(prox)):
        assert np.array_equal(other(v, 0.125), first)
    prox.reset()
    assert np.array_equal(prox(v, 0.125), first)
    prox.value(3 * v)
    assert np.array_equal(prox(v, 0.12), second)


def test_any_array_of_numbers_is_taken_in_its_own_units():
    counts = np.round(200 * picture((20, 30)) + 300).astype("u2")
    expected = vartile.Prox(counts.shape)(counts.astype(float), 20)
    for form in counts, counts.astype(">f8"), np.asfortranarray(counts), counts.tolist():
        assert np.array_equal(vartile.Prox(counts.shape)(form, 20), expected)
    prox = vartile.Prox(counts.shape, bounds=(250, 400))
    assert np.array_equal(prox(counts, 0), np.clip(counts, 250, 400))
    for level, result in (0, 250), (300, 300):
        assert np.all(prox(np.full(counts.shape, level), 1) == result)


def test_a_tight_tolerance_is_met_or_warned_of():
    v = picture((20, 30)).astype("f4")
    prox = vartile.Prox(v.shape, tol=1e-7)
    prox(v, 0.02)
    assert prox.gap <= 1e-7
    with pytest.warns(vartile.VartileWarning, match="larger tol"):
        vartile.Prox(v.shape, tol=1e-30)(v, 0.02)


@pytest.mark.parametrize("call, message", [
    (lambda: vartile.Prox((2, 3, 4, 5)), "one to three axes"),
    (lambda: vartile.Prox((0, 3)), "pixels on each side"),
    (lambda: vartile.Prox((3,), "tgv"), "'tv' or 'hessian', not 'tgv'"),
    (lambda: vartile.Prox((3,), bounds=(1, 0)), "lower to a higher"),
    (lambda: vartile.Prox((3, 3), spacing=(1,)), "must have 2 values"),
    (lambda: vartile.Prox((3, 3), spacing=(1, -1)), "spacing must be a positive"),
    (lambda: vartile.Prox((3,), tol=0), "tol must be"),
    (lambda: vartile.Prox((3,))([1, 2], 1), r"shape \(3,\), not \(2,\)"),
    (lambda: vartile.Prox((2,))([1, np.nan], 1), "NaN"),
    (lambda: vartile.Prox((2,))(np.ma.array([1, 2], mask=[0, 1]), 1), "masked"),
    (lambda: vartile.Prox((2,))([1, 2], -1), "weight must be"),
    (lambda: vartile.Prox((2,))([1, 2], 1e-30), "out of scale"),
    (lambda: vartile.Prox((2,), bounds=(0, 1))([1, 2j], 1), "complex"),
])
def test_a_mistake_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_threads_and_a_fork_go_on_alike():
    v = picture((40, 50))
    warmed = [vartile.Prox(v.shape) for _ in range(5)]
    for prox in warmed:
        prox(v, 0.1)
    expected = warmed.pop()(v, 0.2)
    with ThreadPoolExecutor(3) as threads:
        for u in threads.map(lambda prox: prox(v, 0.2), warmed[1:]):
            assert np.array_equal(u, expected)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(0 if np.array_equal(warmed.pop(0)(v, 0.2), expected) else 1))
    child.start()
    child.join()
    assert child.exitcode == 0


def test_the_docstring_runs():
    failed, tried = doctest.testmod(vartile._prox)
    assert tried > 0 and not failed


def test_the_ct_example_beats_filtered_back_projection(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["few_views.py"])
    runpy.run_path(str(ROOT / "examples" / "few_views.py"), run_name="__main__")
    plain, regularized = map(float, re.findall(r"([\d.]+) dB", capsys.readouterr().out))
    assert regularized > plain + 10


def test_the_manual_makes_it_a_regulariser_of_pyproximal(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(ROOT / ".deps" / "pypi")])
    import pylops

    shape = 14, 17
    keep = np.flatnonzero(np.random.default_rng(0).random(np.prod(shape)) < 0.6)
    operator = pylops.Restriction(int(np.prod(shape)), keep)
    data = operator @ picture(shape).ravel()
    names = {"operator": operator, "data": data, "shape": shape, "step": 1.0}
    manual = (ROOT / "docs" / "loops.md").read_text()
    exec(re.search(r"```python\n(import pyproximal.*?)```", manual, re.S)[1], names)

    # With these samples as the known pixels, the same energy is that of an inpainting.
    holes = np.full(shape, np.nan)
    holes.flat[keep] = data
    best = vartile.inpaint(holes, alpha=1 / 0.05, bounds=(0, None), tol=1e-5).ravel()
    found, least = (np.sum((operator @ u - data)**2) / 2
                    + 0.05 * norms(differences(shape, "tv", (1, 1)) @ u, u.size).sum()
                    for u in (names["u"], best))
    assert found == pytest.approx(least, rel=2e-3)
    assert names["Regularizer"](shape)(best) == pytest.approx(vartile.Prox(shape).value(
        best.reshape(shape)))
