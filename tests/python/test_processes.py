"""Threads, signals, forks, ranks, and the end of the interpreter."""

import multiprocessing
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import vartile
import zarr
from program import MPIEXEC, noisy, scene

PLANE = noisy(scene(250, 330), 0.1)
ENDLESS = "alpha=5, tol=0, max_iter=2000000000"


def python(script, *launcher):
    header = "import os, sys, threading, numpy as np, vartile\nimage = np.eye(300)\n"
    outcome = subprocess.run([*launcher, sys.executable, "-Bc", header + textwrap.dedent(script)],
                             capture_output=True, text=True, timeout=300, stdin=subprocess.DEVNULL)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


def deconvolved(width):
    return vartile.deblur(abs(PLANE[:60, :70]), f"box:{width}", fidelity="poisson", alpha=20)


def test_calls_from_threads_and_forks_give_the_same():
    expected = [deconvolved(width) for width in range(2, 6)]
    with ThreadPoolExecutor(4) as threads:
        assert np.array_equal(list(threads.map(deconvolved, range(2, 6))), expected)

    def in_children(method):
        with multiprocessing.get_context(method).Pool(2) as children:
            return children.map(deconvolved, range(2, 6))

    assert np.array_equal(in_children("fork"), expected)
    assert np.array_equal(in_children("spawn"), expected)


def test_a_fork_or_a_call_within_a_call_is_refused():
    def try_both(_):
        if (child := os.fork()) == 0:
            with pytest.raises(RuntimeError, match="forked"):
                vartile.denoise(PLANE)
            os._exit(7)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
        vartile.denoise(PLANE)

    with pytest.raises(RuntimeError, match="within one of its own calls"):
        vartile.denoise(PLANE, progress=try_both)


def test_other_threads_run_and_ctrl_c_ends_even_one_outer_iteration():
    assert python(f"""
        import signal
        class Image:
            shape, dtype = (3000, 3000), image.dtype
            def __getitem__(self, index):
                if index[0].stop == 3000:
                    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
                return np.random.default_rng(0).random(self.shape)[index]
        try:
            vartile.denoise(Image(), inner=1000, {ENDLESS})
        except KeyboardInterrupt:
            print(vartile.denoise(image, alpha=1e6).round(2).trace())
        """).stdout == "300.0\n"


def test_the_interpreter_may_end_during_a_call():
    assert python(f"""
        begun = threading.Event()
        keywords = dict({ENDLESS}, progress=lambda now: begun.set())
        threading.Thread(target=vartile.denoise, args=[image], kwargs=keywords, daemon=True).start()
        begun.wait()
        """).stderr == ""


def test_progress_is_told_and_shown():
    told = []
    _, report = vartile.denoise(PLANE, alpha=9, progress=told.append, full_output=True)
    assert [now.iteration for now in told] == list(range(1, report["outer_iterations"] + 1))
    assert told[-1].gap == pytest.approx(report["gap"])
    assert "denoise" in python("""
        listener = vartile._listener.Listener("denoise", True)
        listener.observe(0, 1, 3, 0.1, 5.0, 0.01, 0, 0, None)
        listener.close()
        """).stderr


def test_an_exception_stops_a_stream_which_then_resumes():
    def stop(now):
        if now.blocks_done == 3:
            raise ZeroDivisionError

    out = zarr.open("out.zarr", "w", shape=PLANE.shape, chunks=(64, 64), dtype="f4")
    keywords = dict(alpha=9, memory="2M", out=out, resume="state")
    with pytest.raises(ZeroDivisionError):
        vartile.denoise(PLANE, progress=stop, **keywords)
    told = []
    vartile.denoise(PLANE, progress=told.append, **keywords)
    assert told[0].blocks_done == 4 and told[-1].seconds_left == 0
    assert np.array_equal(out[...], vartile.denoise(PLANE, alpha=9, memory="2M"))
    assert os.listdir() == ["out.zarr"]


@pytest.mark.parametrize("keywords, chunks", [
    ("tiles=(2, 3, 2)", (7, 23, 31)), ("memory='10M'", (11, 40, 17)),
    ("volume=False", (4, 23, 31)), ("volume=False", (1, 70, 31))])
def test_ranks_write_chunks_that_do_not_match_their_parts(keywords, chunks):
    volume = noisy(np.stack([scene(70, 90)] * 30))
    zarr.save("in.zarr", volume)
    out = zarr.open("out.zarr", "w", shape=volume.shape, chunks=chunks, dtype="f4")
    python(f"""
        import zarr
        from mpi4py import MPI
        source, out = zarr.open("in.zarr", "r"), zarr.open("out.zarr", "r+")
        vartile.denoise(source, out=out, comm=MPI.COMM_WORLD, {keywords})
        assert np.array_equal(vartile.denoise(source, comm=MPI.COMM_WORLD, {keywords}), out[...])
        """, MPIEXEC, "-np", "3")
    assert np.array_equal(out[...], vartile.denoise(volume, **eval(f"dict({keywords})")))


def test_an_exception_on_one_rank_reaches_all():
    assert sorted(python("""
        from mpi4py import MPI
        class Out:
            shape, dtype = image.shape, image.dtype
            def __setitem__(self, index, values):
                1 / (MPI.COMM_WORLD.rank - 1)
        try:
            vartile.denoise(image, alpha=9, out=Out(), comm=MPI.COMM_WORLD)
        except Exception as error:
            sys.stdout.write(type(error).__name__ + " ")
        """, MPIEXEC, "-np", "2").stdout.split()) == ["RuntimeError", "ZeroDivisionError"]
