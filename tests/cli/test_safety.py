"""Whatever goes wrong, an earlier output stays whole, and no rank is left waiting."""

import os
import re
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from program import (MPIEXEC, SANITIZED, attempt, attempt_apart, command, noisy, only_message,
                     run, save, scene, solve)

ENDLESS = "--tol 0 --max-iter 2000000000 --alpha 5 --tiles 2x2"


@pytest.fixture
def original():
    save("in.tif", noisy(scene(200, 300)))
    return Path("in.tif").read_bytes()


def start_solving(ranks=None):
    job = subprocess.Popen(command(f"denoise in.tif in.tif --report r.json {ENDLESS}", ranks),
                           stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    assert job.stdout.readline().startswith("Using")
    return job


def finish(job):
    try:
        return job.wait(timeout=120)
    finally:
        job.terminate()


def under_limit(limit, arguments, ranks):
    """Limits the ranks, but not mpirun."""
    launcher = [MPIEXEC, "-np", str(ranks)] if ranks else []
    return subprocess.run([*launcher, "prlimit", limit, *command(arguments)], text=True,
                          capture_output=True, timeout=120,
                          # Shared memory between ranks is a file, which the limit would hit first.
                          env={**os.environ, "OMPI_MCA_btl": "self,tcp",
                               "OMPI_MCA_btl_tcp_if_include": "lo"})


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_output_may_be_the_input(ranks):
    expected, _ = solve("denoise", noisy(np.stack([scene()] * 3)))
    run("denoise in.tif in.tif", ranks)
    np.testing.assert_array_equal(tifffile.imread("in.tif"), expected)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_nothing_behind(original, number):
    job = start_solving()
    job.send_signal(number)
    assert finish(job) != 0
    assert os.listdir() == ["in.tif"]
    assert Path("in.tif").read_bytes() == original


@pytest.mark.parametrize("victim", [0, -1])
def test_a_killed_rank_ends_the_job(original, victim):
    job = start_solving(ranks=2)
    ranks = subprocess.check_output(["pgrep", "-P", str(job.pid)]).split()
    os.kill(int(ranks[victim]), signal.SIGKILL)
    assert finish(job) != 0
    assert Path("in.tif").read_bytes() == original


@pytest.mark.parametrize("folder, flags, cause", [("/", "", "in.tif"),
                                                  (".", "--slip", "--slip"),
                                                  (".", "--alpha 3", "other arguments")])
def test_an_error_on_one_rank_ends_all(original, folder, flags, cause):
    job = "denoise in.tif out.tif"
    outcome = attempt_apart(job, f"{job} {flags}", folder)
    assert outcome.returncode == 2
    assert cause in only_message(outcome)
    assert os.listdir() == ["in.tif"]


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_failed_write_is_status_1(original, ranks):
    outcome = under_limit("--fsize=100000", "denoise in.tif in.tif", ranks)
    assert outcome.returncode == 1
    assert "in.tif" in only_message(outcome)
    assert os.listdir() == ["in.tif"]
    assert Path("in.tif").read_bytes() == original


def test_a_failed_report_is_status_1_but_keeps_the_image(original):
    outcome = attempt("denoise in.tif out.tif --report /dev/full", ranks=2)
    assert outcome.returncode == 1
    assert "No space left" in only_message(outcome)
    assert tifffile.imread("out.tif").shape == (200, 300)


@pytest.mark.parametrize("ranks", [None, 3])
def test_damage_late_in_a_stack_keeps_the_earlier_output(ranks):
    save("in.tif", noisy(np.stack([scene()] * 3)), compression="zlib", rowsperstrip=4)
    with tifffile.TiffFile("in.tif") as file:
        last_strip = file.pages[-1].dataoffsets[-1]
    with open("in.tif", "r+b") as file:
        file.seek(last_strip)
        file.write(b"\xff" * 64)
    Path("out.tif").write_bytes(b"earlier")
    outcome = attempt("denoise in.tif out.tif --alpha 10 --tiles 3x1", ranks)
    assert outcome.returncode == 2
    assert "in.tif" in only_message(outcome)
    assert Path("out.tif").read_bytes() == b"earlier"
    assert sorted(os.listdir()) == ["in.tif", "out.tif"]


def save_blank(side):
    """All tiles but the first are left out, so the file is tiny."""
    tiles = [np.zeros((4096, 4096), np.uint8)] + [None] * ((-(-side // 4096))**2 - 1)
    save("in.tif", iter(tiles), shape=(side, side), dtype=np.uint8, tile=(4096, 4096),
         compression="zlib")


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_job_beyond_the_machine_is_refused_with_its_need(ranks):
    save_blank(900000)
    outcome = attempt("denoise in.tif out.tif --method paper", ranks)
    assert outcome.returncode == 2
    assert re.search(r"needs \d+\.\d TiB of memory", only_message(outcome))


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer reserves terabytes of address space")
def test_the_address_space_limit_is_respected():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    save_blank(8000)
    outcome = attempt("denoise in.tif out.tif --method paper", preexec_fn=limit)
    assert outcome.returncode == 2
    assert re.search(r"needs \d\.\d GiB.*ulimit -v\) is 1.0 GiB", only_message(outcome))
    outcome = attempt("denoise in.tif out.tif", preexec_fn=limit)
    assert outcome.returncode == 0 and "Streaming in" in outcome.stdout
