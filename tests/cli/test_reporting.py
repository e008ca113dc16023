"""What a job says about itself: the report, the history, warnings and progress."""

import csv
import json
import os
import pty
import subprocess

import numpy as np
import pytest
from program import command, noisy, only_message, psnr, rof_energy, run, save, scene, solve


def test_the_report_describes_the_written_image():
    image = noisy(scene())
    save("clean.tif", scene())
    result, report = solve("denoise", image, "--alpha 20 --tiles 2x3 --reference clean.tif", 2)
    assert report["energy"] == pytest.approx(rof_energy(result, image, 20), rel=1e-5)
    assert report["psnr"] == pytest.approx(psnr(result, scene()))
    assert report["input_psnr"] == pytest.approx(psnr(image, scene()))
    assert report["converged"] is True and 0 < report["gap"] <= 1e-3
    assert report["inner_iterations"] >= report["outer_iterations"] > 0
    assert (report["alpha"], report["tiles"], report["ranks"]) == (20, [2, 3], 2)
    assert report["threads"] == 1 and report["backend"] in run("--version").stdout
    assert report["peak_memory_bytes"] > image.nbytes
    seconds = report["seconds"]
    assert 0 <= seconds["exchange"] <= seconds["solve"]
    assert 0 < seconds["read"] + seconds["solve"] + seconds["write"] <= seconds["total"]


def test_psnr_is_that_of_the_rounded_output_against_a_reference_of_any_type():
    save("clean.tif", scene())
    image = np.round(255 * noisy(scene(), 0.01)).astype(np.uint8)
    result, report = solve("denoise", image, "--reference clean.tif")
    assert report["psnr"] == pytest.approx(psnr(result / 255, scene()))


def test_sigma_chooses_alpha_and_both_are_printed():
    save("in.tif", noisy(scene()))
    alphas = []
    for sigma in [0.03, 0.1]:
        printed = run(f"denoise in.tif out.tif --sigma {sigma} --report /dev/stdout").stdout
        report = json.loads(printed[printed.index("{"):])
        assert f"alpha {report['alpha']:.4g}, sigma {sigma}" in printed
        alphas.append(report["alpha"])
    assert alphas[0] > 2 * alphas[1]


@pytest.mark.parametrize("method", ["auto", "paper", "cp"])
def test_the_history_has_a_row_per_iteration_and_changes_nothing(method):
    flags = f"--alpha 20 --method {method}"
    expected, _ = solve("denoise", noisy(scene()), flags)
    result, report = solve("denoise", noisy(scene()), flags + " --history history.csv")
    np.testing.assert_array_equal(result, expected)
    with open("history.csv") as file:
        header, *rows = csv.reader(file)
    assert header == ["iteration", "seconds", "energy", "gap", "inner_iterations"]
    assert [int(row[0]) for row in rows] == list(range(1, report["outer_iterations"] + 1))
    assert all(float(row[2]) > 0 for row in rows)
    assert float(rows[-1][2]) == pytest.approx(report["energy"], rel=1e-6)
    assert int(rows[-1][4]) == report["inner_iterations"]


def test_expert_flags_reach_the_solver():
    flags = "--method paper --tiles 2x2 --tol 0 --max-iter 3 --inner 7 --alpha 20"
    _, report = solve("denoise", noisy(scene()), flags)
    assert (report["outer_iterations"], report["inner_iterations"]) == (3, 21)
    for more in ["--eta 0.123", "--precision double", "--regularizer hessian"]:
        assert solve("denoise", noisy(scene()), f"{flags} {more}")[1]["energy"] != report["energy"]
    assert solve("denoise", noisy(scene()), flags + " --gpu-aware-mpi", 2)[1]["energy"] \
        == report["energy"]


@pytest.mark.parametrize("flags, advice", [("--max-iter 1 --inner 2", "--max-iter"),
                                           ("--tol 1e-13 --max-iter 5000", "--precision double")])
def test_stopping_early_warns_once_even_when_quiet(flags, advice):
    save("in.tif", noisy(scene()))
    outcome = run(f"denoise in.tif out.tif --quiet --report /dev/stdout {flags}", ranks=2)
    assert "warning" in only_message(outcome) and advice in outcome.stderr
    assert json.loads(outcome.stdout)["converged"] is False
    assert os.path.exists("out.tif")


@pytest.mark.parametrize("arguments, hint", [
    ("denoise in.tif out.tif --sigma 6553.5", "give 0.1"),
    ("segment in.tif out.tif --range 1000:3000 --c1 2500 --c2 0.1", "give 0.75"),
    ("degrade in.tif out.tif --output-type uint8", "not rescaled"),
    ("denoise in.tif out.tif --sigma 0.1 --alpha 9", "not used"),
    ("inpaint in.tif out.tif", "none was filled"),
])
def test_a_likely_slip_gets_a_warning(arguments, hint):
    save("in.tif", (4000 * scene(20, 30)).astype(np.uint16))
    assert hint in run(arguments).stderr


@pytest.mark.parametrize("ranks", [None, 2])
def test_progress_appears_on_a_terminal_only(ranks):
    save("in.tif", noisy(scene()))
    assert run("denoise in.tif out.tif", ranks).stderr == ""
    screen, terminal = pty.openpty()
    job = subprocess.Popen(command("denoise in.tif out.tif --tol 0 --max-iter 2000000000", ranks),
                           stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal)
    os.close(terminal)
    try:
        shown = b""
        while b"iteration" not in shown:
            shown += os.read(screen, 1000)
        assert b"\r\033[K" in shown
    finally:
        job.terminate()
        job.wait()


@pytest.mark.parametrize("verb, flags", [("denoise", ""), ("deblur", "--psf box:5 --fidelity l1"),
                                         ("segment", "--soft")])
def test_output_files_are_identical_on_any_count_of_ranks(verb, flags):
    save("in.tif", noisy(np.stack([scene()] * 2)))
    contents = set()
    for ranks in [None, 3, 7]:
        run(f"{verb} in.tif out-{ranks}.tif --tiles 2x3 --max-iter 5 {flags}", ranks)
        with open(f"out-{ranks}.tif", "rb") as file:
            contents.add(file.read())
    assert len(contents) == 1
