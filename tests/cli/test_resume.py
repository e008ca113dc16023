"""A streamed job goes on after a kill or a full disk, with the bits of an unbroken run."""

import fcntl
import os
import shlex
import subprocess
import time
from pathlib import Path

import pytest
from program import MPIEXEC, attempt, command, noisy, only_message, run, save, scene

JOB = "denoise in.tif out.tif --alpha 6 --regularizer hessian --memory 2M"
JOURNAL = Path("out.tif.vartile-state/journal")
FIRST_LINES = 5


@pytest.fixture
def unbroken():
    """The output's bytes, and the lines that the job prints."""
    save("in.tif", noisy(scene(250, 330), 0.1))
    lines = run(JOB).stdout.splitlines(keepends=True)
    expected = Path("out.tif").read_bytes()
    Path("out.tif").write_bytes(b"earlier")
    return expected, lines


def kill_after(blocks, lines, ranks=None, job=JOB):
    """The job prints into a pipe that fills up just then, so it cannot finish first."""
    os.mkfifo("pipe")
    pipe = os.open("pipe", os.O_RDWR)
    size = fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
    os.write(pipe, bytes(size - len("".join(lines[:2 + blocks]))))
    launcher = [MPIEXEC, "-np", str(ranks)] if ranks else []
    job = subprocess.Popen([*launcher, "sh", "-c", f"exec {shlex.join(command(job))} >pipe"],
                           stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not JOURNAL.exists() or JOURNAL.read_text().count("\n") < FIRST_LINES + blocks:
        assert job.poll() is None
        time.sleep(0.002)
    victims = subprocess.check_output(["pgrep", "-P", str(job.pid)]).split() if ranks else [job.pid]
    for victim in victims:
        subprocess.run(["sh", "-c", f"kill -KILL {int(victim)}"])
    assert job.wait() != 0
    os.close(pipe)
    os.remove("pipe")


@pytest.mark.parametrize("blocks", [1, 6, 10])
def test_a_killed_job_resumes_to_the_same_bits(unbroken, blocks, ranks):
    expected, lines = unbroken
    kill_after(blocks, lines, ranks)
    assert Path("out.tif").read_bytes() == b"earlier"
    with JOURNAL.open("a") as journal:
        journal.write("1 0 0 7")
    outcome = run(f"{JOB} --resume", ranks if blocks != 6 else None if ranks else 2)
    assert "Resuming" in outcome.stdout and f"Block {blocks} of" not in outcome.stdout
    assert Path("out.tif").read_bytes() == expected
    assert lines[-2] in outcome.stdout
    assert sorted(os.listdir()) == ["in.tif", "out.tif"]


def test_the_state_of_another_job_is_refused_and_kept(unbroken, ranks):
    expected, lines = unbroken
    kill_after(3, lines)
    original, journal = Path("in.tif").read_bytes(), JOURNAL.read_text()

    def refusal(flags=""):
        outcome = attempt(f"{JOB} --resume {flags}", ranks)
        assert outcome.returncode == 2
        return only_message(outcome)

    assert "other flags" in refusal("--alpha 7")
    other = noisy(scene(250, 330), 0.1)
    other[200, 300] += 0.01
    save("in.tif", other)
    assert "another input" in refusal()
    Path("in.tif").write_bytes(original)
    JOURNAL.write_text(journal.replace("state 2", "state 3"))
    assert "format" in refusal()
    JOURNAL.write_text(journal)
    assert "Resuming" in run(f"{JOB} --resume").stdout
    assert Path("out.tif").read_bytes() == expected


def as_version_1():
    """Its entries ended after 31 numbers."""
    lines = JOURNAL.read_text().splitlines()
    entries = [" ".join(line.split()[:31]) for line in lines[FIRST_LINES - 1:]]
    JOURNAL.write_text("\n".join(["vartile state 1", *lines[1:FIRST_LINES - 1], *entries, ""]))


def test_a_state_of_version_1_resumes(unbroken):
    expected, lines = unbroken
    kill_after(3, lines)
    as_version_1()
    outcome = run(f"{JOB} --resume")
    assert "Resuming" in outcome.stdout and "Block 3 of" not in outcome.stdout
    assert Path("out.tif").read_bytes() == expected


def test_a_state_of_version_1_with_automatic_choices_finishes_whole(unbroken):
    job = JOB.replace("--alpha 6", "")
    lines = run(job).stdout.splitlines(keepends=True)
    expected = Path("out.tif").read_bytes()
    kill_after(3, lines, job=job)
    as_version_1()
    assert "starts anew" in run(f"{job} --resume").stdout
    assert Path("out.tif").read_bytes() == expected


def test_without_resume_or_without_a_state_the_job_starts_anew(unbroken):
    expected, lines = unbroken
    kill_after(3, lines)
    assert "Starting anew" in run(JOB).stdout
    assert "nothing to resume" in run(f"{JOB} --resume").stdout
    assert Path("out.tif").read_bytes() == expected
    assert any("left" in line for line in lines)


@pytest.mark.parametrize("kibibytes", [100, 345, 450])
def test_a_full_disk_loses_nothing(unbroken, kibibytes, ranks):
    """It fills at the start, among the blocks, or when they are compressed."""
    flags = "--compress deflate"
    run(f"{JOB.replace('out.tif', 'expected.tif')} {flags}")
    job = shlex.join(command(f"{JOB.replace('out.tif', 'disk/out.tif')} {flags}", ranks))
    os.mkdir("disk")
    outcome = subprocess.run(["unshare", "--mount", "sh", "-ec", f"""
        mount -t tmpfs -o size={kibibytes}k none disk
        echo mounted
        cp out.tif disk
        if {job}; then exit 1; fi
        cmp out.tif disk/out.tif
        mount -o remount,size=4m disk
        {job} --resume
        cmp expected.tif disk/out.tif
        test "$(ls -A disk)" = out.tif
        """], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if "mounted" not in outcome.stdout:
        pytest.skip("mounting a small disk needs root")
    assert outcome.returncode == 0, outcome.stderr
    assert "No space left" in only_message(outcome)
    assert kibibytes < 400 or "Resuming" in outcome.stdout
