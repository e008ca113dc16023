"""Jobs that release 154a801 left unfinished, on a CPU with AVX-512. See stopping.py."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from program import attempt, only_message, run, save
from stopping import JOURNAL, RELEASED, STATE, STATES, kill_after, released_job


def stopped(name):
    """The job, and what it gives today without a stop."""
    job = released_job(name) + " --report report.json"
    run(job)
    whole = tifffile.imread("out.tif"), json.loads(Path("report.json").read_text())
    os.remove("out.tif")
    shutil.unpack_archive(STATES / f"{name}.tar.xz")
    return f"{job} --resume", whole


def assert_is_whole(expected, expected_report):
    result, report = tifffile.imread("out.tif"), json.loads(Path("report.json").read_text())
    error = abs(result.astype(float) - expected) / (255 if result.dtype == np.uint8 else 1)
    assert error.mean() < 0.002 and error.max() < 0.04
    assert report["converged"] == expected_report["converged"] and not STATE.exists()
    for one, other in (report, expected_report), (expected_report, report):
        assert one["energy"] * (1 - (one["gap"] or 2e-3)) <= other["energy"]


@pytest.mark.parametrize("name", [name for name in RELEASED if name != "other-choice"])
def test_their_blocks_are_kept(name, ranks):
    job, whole = stopped(name)
    printed = run(job, ranks).stdout
    assert "Resuming" in printed and "anew" not in printed and "Block 1 of" not in printed
    assert_is_whole(*whole)


@pytest.mark.parametrize("factor", [0.7, 1.5])
def test_their_grid_is_found_whatever_the_memory_would_give_today(factor):
    job, whole = stopped("floats")
    lines = JOURNAL.read_text().splitlines(keepends=True)
    lines[3] = f"{float(lines[3]) * factor}\n"
    JOURNAL.write_text("".join(lines))
    printed = run(job).stdout
    assert "Streaming in 9 blocks\nBlock 5 of" in printed
    assert_is_whole(*whole)


def test_blocks_of_other_choices_are_solved_anew():
    job, (expected, _) = stopped("other-choice")
    assert "chose other parameters" in run(job).stdout
    assert np.array_equal(tifffile.imread("out.tif"), expected)


def test_so_are_those_of_a_choice_that_the_digest_leaves_out():
    job, _ = stopped("blur")
    job += " --fidelity l1"
    JOURNAL.write_text(JOURNAL.read_text().replace("--memory", "--fidelity l1 --memory"))
    assert "another model" in run(job).stdout


@pytest.mark.parametrize("name", ["floats", "stack", "blur"])
@pytest.mark.parametrize("damage", ["cut", "hole", "no faces", "short faces"])
def test_what_is_damaged_is_solved_anew(name, damage):
    job, whole = stopped(name)
    faces = sorted(STATE.glob("faces-*"))
    if damage == "cut":
        os.truncate(STATE / "samples", 3000)
    elif damage == "hole":
        with open(STATE / "samples", "r+b") as file:
            file.seek(4096)
            file.write(bytes(64))
    for face in faces if damage == "no faces" else []:
        face.unlink()
    if damage == "short faces":
        os.truncate(faces[0], 100)
    assert "starts anew" in run(job).stdout
    assert_is_whole(*whole)


def test_other_pixels_are_refused():
    job, _ = stopped("floats")
    journal = JOURNAL.read_text()
    save("in.tif", tifffile.imread("in.tif")[:, ::-1])
    assert "another input" in only_message(attempt(job))
    assert JOURNAL.read_text() == journal


def test_they_may_be_stopped_again():
    job, whole = stopped("floats")
    lines = run(job).stdout.splitlines(keepends=True)
    os.remove("out.tif")
    shutil.unpack_archive(STATES / "floats.tar.xz")
    kill_after(job, lines, 2, earlier_records=9)
    assert "Streaming in 9 blocks\nBlock 7 of" in run(job).stdout
    assert_is_whole(*whole)
