"""Launchers, threads, and the work that ranks share out."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from program import (MPIEXEC, PROGRAM, attempt, attempt_apart, noisy, only_message, run, save,
                     scene, solve)

CORES = sorted(os.sched_getaffinity(0))


@pytest.mark.parametrize("codec", ["deflate", "lzw", "zstd"])
def test_compressed_files_have_the_same_bytes_on_any_ranks_and_threads(codec, monkeypatch):
    stack = (50000 * noisy(np.stack([scene(70, 90)] * 200), 0.02)).astype(np.uint16)
    plain, _ = solve("denoise", stack, "--alpha 50 --max-iter 1")
    files = []
    for ranks, threads in (None, 1), (None, 2), (3, 1):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        run(f"denoise in.tif out.tif --alpha 50 --max-iter 1 --compress {codec}", ranks)
        files.append(Path("out.tif").read_bytes())
    assert files[0] == files[1] == files[2] and len(files[0]) < stack.nbytes
    run("denoise out.tif back.tif --alpha 1e12 --max-iter 1")
    assert np.array_equal(tifffile.imread("back.tif"), plain)


@pytest.mark.parametrize("verb, flags", [("restore", ""), ("segment", ""),
                                         ("deblur", "--psf box:3 --fidelity poisson --alpha 30")])
def test_planes_that_are_dealt_out_give_the_same_file_and_report(verb, flags, monkeypatch):
    series = abs(noisy(np.stack([[scene(40, 50), 1 - scene(40, 50)]] * 14)))
    outcomes = []
    for ranks, threads in (None, 1), (None, 2), (3, 2):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        _, report = solve(verb, series, flags, ranks, imagej=True, metadata={"axes": "TCYX"})
        kept = {key: report[key] for key in ("energy", "gap", "channels", "solves", "tiles")}
        outcomes.append((Path("out.tif").read_bytes(), kept))
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_ranks_share_the_work_without_shared_windows_too(monkeypatch):
    series = noisy(np.stack([scene(40, 50)] * 20))
    alone, _ = solve("denoise", series, "--alpha 9")
    monkeypatch.setenv("OMPI_MCA_osc", "^sm")
    assert np.array_equal(solve("denoise", series, "--alpha 9 --compress deflate", 3)[0], alone)


def test_a_global_blur_has_the_same_bits_through_shared_memory_and_messages(monkeypatch):
    counts = np.random.default_rng(1).poisson(50 * scene(90, 200) + 5).astype("f4")
    flags = "--psf gaussian:2 --fidelity poisson --alpha 50 --tiles 3x1 --tol 0.02"
    alone, _ = solve("deblur", counts, flags)
    assert np.array_equal(solve("deblur", counts, flags, 3)[0], alone)
    monkeypatch.setenv("OMPI_MCA_osc", "^sm")
    assert np.array_equal(solve("deblur", counts, flags, 3)[0], alone)


def test_damage_in_a_plane_that_is_dealt_out_ends_all(monkeypatch):
    save("in.tif", noisy(np.stack([scene(40, 50)] * 30)), compression="zlib")
    with tifffile.TiffFile("in.tif") as file, open("in.tif", "r+b") as damaged:
        damaged.seek(file.pages[25].dataoffsets[0])
        damaged.write(b"\xff" * 64)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    outcome = attempt("denoise in.tif out.tif --alpha 10", ranks=2)
    assert outcome.returncode == 2 and "in.tif" in only_message(outcome)
    assert os.listdir() == ["in.tif"]


def test_no_mpi_lets_each_process_do_its_own_job():
    save("a.tif", noisy(scene()))
    save("b.tif", noisy(1 - scene()))
    outcome = attempt_apart("denoise a.tif a2.tif --no-mpi", "denoise b.tif b2.tif --no-mpi")
    assert outcome.returncode == 0, outcome.stderr
    for name, clean in ("a2.tif", scene()), ("b2.tif", 1 - scene()):
        assert np.std(tifffile.imread(name) - clean) < 0.02


@pytest.mark.parametrize("rank", [0, 1])
@pytest.mark.parametrize("prefix", ["PMI", "MV2_COMM_WORLD"])
def test_a_launcher_of_another_mpi_is_refused(rank, prefix):
    save("in.tif", scene())
    outcome = attempt("denoise in.tif out.tif",
                      env=os.environ | {f"{prefix}_RANK": str(rank), f"{prefix}_SIZE": "2"})
    assert outcome.returncode == 2 and os.listdir() == ["in.tif"]
    assert ("started 2 processes" in outcome.stderr) == (rank == 0)


def test_the_shell_of_a_slurm_step_is_no_launcher():
    save("in.tif", scene())
    step = os.environ | {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1", "SLURM_PROCID": "0",
                         "OMPI_MCA_pml": "absent"}
    assert attempt("info in.tif", env=step).returncode == 0
    assert attempt("info in.tif", env=step | {"SLURM_PROCID": "1"}).returncode != 0


@pytest.mark.parametrize("arguments", ["--help", "--version", "denoise --help"])
def test_help_never_starts_mpi(arguments):
    broken = os.environ | {"PMI_RANK": "0", "OMPI_MCA_pml": "absent"}
    assert attempt("info in.tif", env=broken).returncode not in (0, 2)
    assert attempt(arguments, env=broken).stdout == run(arguments, ranks=2).stdout != ""


def threads_of(*launcher, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
    save("in.tif", scene())
    subprocess.run([*launcher, PROGRAM, "denoise", "in.tif", "out.tif", "--report", "report.json"],
                   env=inherited | environment, check=True, capture_output=True,
                   stdin=subprocess.DEVNULL)
    return json.loads(Path("report.json").read_text())["threads"]


@pytest.mark.parametrize("binding", [{}, {"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "cores"}])
def test_binding_leaves_a_thread_for_each_core(binding):
    assert threads_of(**binding) == len(CORES)


def test_openmp_may_grant_fewer_threads_than_were_asked_for():
    assert threads_of(OMP_NUM_THREADS="16", OMP_THREAD_LIMIT="3") == 3
    assert threads_of(OMP_THREAD_LIMIT="1") == 1
    assert threads_of(OMP_NUM_THREADS="16", OMP_DYNAMIC="true") == 16


def test_ranks_share_the_cores_that_they_may_use():
    assert threads_of("taskset", "-c", str(CORES[0])) == 1
    two = ",".join(map(str, CORES[:2]))
    assert threads_of(MPIEXEC, "-np", "2", "taskset", "-c", two) == 1
