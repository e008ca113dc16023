"""Kills a job at a known point. As a script, it renews states/ with the program in VARTILE."""

import fcntl
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from program import MPIEXEC, command, run, save, scene

STATE = Path("out.tif.vartile-state")
JOURNAL = STATE / "journal"
HEADER_LINES = 4
STATES = Path(__file__).resolve().parent / "states"

# The input's type and planes, the job, and the blocks that release 154a801 had finished.
RELEASED = {
    "floats": ("f4", 1, "denoise --alpha 6.0 --regularizer hessian --tol 1e-3 --memory 2M", 4),
    "stack": ("u1", 2, "denoise --alpha 8 --memory 2M", 7),
    "blur": ("u1", 1, "deblur --psf gaussian:1 --alpha 60 --memory 2500K", 2),
    "second-pass": ("u1", 1, "denoise --alpha 1.2 --memory 3500K", 3),
    "same-choice": ("u1", 1, "restore --alpha 8 --regularizer tv --memory 2M", 3),
    "other-choice": ("u1", 1, "denoise --memory 2M", 3),
}


def kill_at(job, lines, line, records, ranks=None):
    """Kills `job`, which prints `lines`, before it has printed number `line`, once its journal has
    that many records. It prints into a pipe that fills up just then, so it cannot finish first."""
    os.mkfifo("pipe")
    pipe = os.open("pipe", os.O_RDWR)
    size = fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
    # Less than a line is to spare, for estimates of the time that have more digits.
    shortest = re.sub(r"about .* left", "about 1 s left", "".join(lines[:line]))
    os.write(pipe, bytes(size - len(shortest) - 27))
    launcher = [MPIEXEC, "-np", str(ranks)] if ranks else []
    job = subprocess.Popen([*launcher, "sh", "-c", f"exec {shlex.join(command(job))} >pipe"],
                           stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    deadline = time.monotonic() + 300
    while not JOURNAL.exists() or JOURNAL.read_text().count("\n") < HEADER_LINES + records:
        assert job.poll() is None and time.monotonic() < deadline
        time.sleep(0.002)
    victims = subprocess.check_output(["pgrep", "-P", str(job.pid)]).split() if ranks else [job.pid]
    for victim in victims:
        subprocess.run(["sh", "-c", f"kill -KILL {int(victim)}"])
    assert job.wait() != 0
    os.close(pipe)
    os.remove("pipe")


def kill_after(job, lines, blocks, ranks=None, version=2, earlier_records=0):
    """Just when it has told of that many blocks. The last of a pass is not told of."""
    line = [number for number, text in enumerate(lines) if text.startswith("Block")][blocks - 1]
    passes = sum("treaming" in text for text in lines[:line])
    solves = sum(text.startswith("Streaming") for text in lines[:line])
    openings = passes if version == 2 else solves
    kill_at(job, lines, line, earlier_records + openings + blocks + passes - 1, ranks)


def released_job(name):
    """Writes its input, from the one generator whose numbers NumPy never changes."""
    dtype, planes, job, _ = RELEASED[name]
    noise = np.random.RandomState(0).randint(-25, 26, (planes, 150, 210))
    image = (np.rint(200 * scene(150, 210)) + noise).astype(dtype)
    save("in.tif", image / np.float32(256) if dtype == "f4" else image)
    return f"{job} in.tif out.tif"


if __name__ == "__main__":
    for name, (*_, blocks) in RELEASED.items():
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            job = released_job(name)
            kill_after(job, run(job).stdout.splitlines(keepends=True), blocks, version=1)
            shutil.make_archive(str(STATES / name), "xztar", base_dir=STATE.name)
