"""The measuring scripts in their quick mode, and the arithmetic behind their figures."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import harness
import predict

BUILD = Path(os.environ["VARTILE_BUILD"])


def run(script, output, *more):
    harness.execute(sys.executable, "-B", harness.ROOT / f"perf/{script}.py", "--quick",
                    "--build", BUILD, "--output", output, *more)
    return (output / f"{script}.md").read_text()


def cells(page, start):
    return [line.strip("| ").split(" | ") for line in page.splitlines()
            if line.startswith(f"| {start}")]


def test_paper_has_every_table_and_curve(tmp_path):
    pytest.importorskip("matplotlib")
    page = run("paper", tmp_path)
    assert [row[4] for row in cells(page, "16 x 16")] == ["4.82", "39.22", "231.90", "4.49", "7.16"]
    curves = (tmp_path / "decay.csv").read_text()
    assert all(name in curves for name in ("segmentation,DCT", "box33,LNP", "hessian40,CP"))
    assert "reconstruction" in page and (tmp_path / "decay.png").exists()


def test_stripes_are_removed_beside_algotom(tmp_path):
    pytest.importorskip("algotom")
    ((_, untreated, theirs, ours, *_),) = cells(run("stripes", tmp_path), "columns")
    assert float(untreated) < min(float(theirs), float(ours))


def test_peers_solve_the_same_problem(tmp_path):
    pytest.importorskip("skimage")
    pytest.importorskip("cv2")
    rows = cells(run("same_energy", tmp_path, "--size", 128), "`vartile")
    assert len(rows) == 9
    assert all(float(row[2]) <= 0 for row in rows if "--tol" in row[0])
    assert all(abs(float(row[2])) < 2e-3 for row in rows if row[0].endswith(("10`", "volume`")))


def test_peers_are_judged_beside_vartile(tmp_path):
    pytest.importorskip("skimage")
    page = run("peers", tmp_path)
    (ours,), (theirs,) = cells(page, "`inpaint"), cells(page, "scikit-image")
    assert float(ours[1]) < 1.2 * float(theirs[1])
    assert float(cells(page, "mean of 1")[0][2]) > 34


def test_sweeps_are_all_measured(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    rows = cells(harness.execute(BUILD / "perf/vartile_sweeps", 0), "Hessian")
    assert len(rows) == 9 and all(float(row[2]) > 0 for row in rows)


def test_volumes_are_judged_beside_peers(tmp_path):
    pytest.importorskip("skimage")
    page = run("volumes", tmp_path, "--only", "peers")
    ours, theirs = cells(page, "blobs"), cells(page, " | SciPy")[1:]
    assert len(ours) == 2 and all(float(a[2]) > float(b[1]) for a, b in zip(ours, theirs))


def test_alpha_judges_a_folder_of_pairs(tmp_path):
    clean = np.kron(np.random.default_rng(0).random((4, 4)), np.ones((24, 24))).astype(np.float32)
    noisy = clean + np.random.default_rng(1).normal(0, 0.1, clean.shape).astype(np.float32)
    Image.fromarray(3 * clean + 1).save(tmp_path / "squares-clean.tif")
    Image.fromarray(noisy).save(tmp_path / "squares-noisy.tif")
    (row,) = cells(run("alpha", tmp_path, "--pairs", tmp_path, "--match-stretch"), "squares (tv)")
    assert float(row[1]) == pytest.approx(20 * np.log10(np.ptp(clean) / 0.1), abs=0.2)
    assert float(row[2]) > float(row[1]) + 10 and 0 <= float(row[3]) < 0.5


def test_calibration_finds_its_way_back(tmp_path):
    page = run("calibrate", tmp_path, "--start", "risk.margin=2", "--only", "risk.margin")
    ((_, before, after),) = cells(page, "risk.margin |")
    assert float(after) < float(before) == 2


def test_deconvolution_gains_from_more_photons(tmp_path):
    dim, bright = (cells(page, f"{peak} photons")[0]
                   for page in [run("deconvolution", tmp_path)] for peak in (100, 2000))
    assert float(bright[3]) > float(dim[3]) + 1


def test_scaling_refuses_more_threads_than_cores(tmp_path):
    with pytest.raises(harness.Failure, match="oversubscribed run is not scaling"):
        run("scaling", tmp_path, "--layouts", f"{harness.available_cores()}x2")
    assert not list(tmp_path.iterdir())


def test_messages_of_four_tiles_under_a_box():
    counts = harness.read_csv(harness.execute(BUILD / "perf/vartile_messages", "tv", 17, 256, 2, 4))
    # A band of 16 x 136 pixels for each of two neighbours, and 16 x 16 for the diagonal one.
    assert [(rank["messages"], rank["sent_bytes"]) for rank in counts] == [
        (3, 4 * (2 * 16 * 136 + 16 * 16))] * 4


@pytest.mark.parametrize("tiles, seconds", [(3, 2 + 7 + 2), (20, 20 + 2)])
def test_model_hides_messages_behind_inner_tiles(tiles, seconds):
    rank = {"tiles": tiles, "border_tiles": 2, "messages": 2, "sent_bytes": 50}
    assert predict.iteration_seconds([rank] * 2, 1, predict.Network(1, 10)) == seconds


def test_model_shares_the_files_out_until_the_file_system_limits_them():
    assert [predict.file_seconds(1000, ranks, 0.1, 800) for ranks in (1, 5, 100)] == [100, 20, 10]


@pytest.mark.parametrize("value, dtype", [(51, np.uint8), (13107, np.uint16), (0.2, np.float32)])
def test_pictures_are_scaled_by_their_type_and_keep_their_shape(tmp_path, value, dtype):
    Image.fromarray(np.full((10, 20), value, dtype)).save(tmp_path / "flat.tif")
    picture = harness.read_picture(tmp_path / "flat.tif", 40)
    assert picture.shape == (20, 40) and np.allclose(picture, 0.2)
