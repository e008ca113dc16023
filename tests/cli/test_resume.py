"""A long job goes on after a kill or a full disk, with the bits of an unbroken run."""

import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from program import attempt, command, noisy, only_message, run, save, scene
from stopping import JOURNAL, STATE, kill_after, kill_at

JOB = "denoise in.tif out.tif --alpha 6 --regularizer hessian --memory 2M"


@pytest.fixture
def unbroken():
    """The output's bytes, and the lines that the job prints."""
    save("in.tif", noisy(scene(250, 330), 0.1))
    lines = run(JOB).stdout.splitlines(keepends=True)
    expected = Path("out.tif").read_bytes()
    Path("out.tif").write_bytes(b"earlier")
    return expected, lines


@pytest.mark.parametrize("blocks", [1, 6, 10])
def test_a_killed_job_resumes_to_the_same_bits(unbroken, blocks, ranks):
    expected, lines = unbroken
    kill_after(JOB, lines, blocks, ranks)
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
    kill_after(JOB, lines, 3)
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


def overwrite(path, offset, content):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(content)


DAMAGE = {
    "no samples": lambda: os.remove(STATE / "samples"),
    "short samples": lambda: os.truncate(STATE / "samples", 20000),
    "one sample": lambda: overwrite(STATE / "samples", 20000, b"abcd"),
    "no faces": lambda: os.remove(STATE / "faces-0-0-4"),
    "one face": lambda: overwrite(STATE / "faces-0-0-2", 40, b"abcd"),
    "journal": lambda: JOURNAL.write_text(JOURNAL.read_text().replace("blocks=1,", "blocks=2,")),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_state_is_solved_anew(unbroken, damage):
    expected, lines = unbroken
    kill_after(JOB, lines, 5)
    DAMAGE[damage]()
    assert "starts anew" in run(f"{JOB} --resume", 2 if "one" in damage else None).stdout
    assert Path("out.tif").read_bytes() == expected


@pytest.mark.parametrize("factor", [1.5, 3])
def test_the_grid_is_the_journals_whatever_the_memory_would_give(unbroken, factor):
    expected, lines = unbroken
    kill_after(JOB, lines, 5)
    journal = JOURNAL.read_text().splitlines(keepends=True)
    journal[3] = f"{float(journal[3]) * factor}\n"
    JOURNAL.write_text("".join(journal))
    assert f"{lines[1]}Block 6 of" in run(f"{JOB} --resume").stdout
    assert Path("out.tif").read_bytes() == expected


def test_the_choices_are_the_journals():
    """A run that states its alpha stands in for a release that chooses another."""
    save("in.tif", noisy(scene(250, 330), 0.1))
    lines = run(JOB).stdout.splitlines(keepends=True)
    expected = tifffile.imread("out.tif")
    kill_after(JOB, lines, 5)
    JOURNAL.write_text(JOURNAL.read_text().replace("--alpha 6 ", ""))
    printed = run(JOB.replace("--alpha 6", "--resume")).stdout
    assert "Keeping the choices" in printed and "alpha 6," in printed and "Block 5" not in printed
    assert np.array_equal(tifffile.imread("out.tif"), expected)


@pytest.mark.parametrize("verb", ["denoise", "inpaint"])
@pytest.mark.parametrize("size", [None, 84000])
def test_alpha_outlasts_a_stop_and_a_damage(verb, size):
    image = np.full((250, 330, 2), 200, np.uint8)
    image[..., 0] = 200 * noisy(scene(250, 330)).clip(0, 1)
    image[10::40, 5:300, 1] = 0
    save("in.tif", image, extrasamples=["unassalpha"])
    job = f"{verb} in.tif out.tif --alpha 9 --memory 2M"
    lines = run(job).stdout.splitlines(keepends=True)
    expected = Path("out.tif").read_bytes()
    kill_after(job, lines, 5)
    if size:
        os.truncate(STATE / "samples", size)
    printed = run(f"{job} --resume").stdout
    assert ("anew" in printed) == (size is not None and verb == "inpaint")
    assert Path("out.tif").read_bytes() == expected


@pytest.mark.parametrize("output", ["out.tif", "out.tif --compress zstd"])
def test_a_stack_of_planes_that_fit_resumes(output, ranks):
    save("in.tif", noisy(np.stack([scene() * (1 + z / 9) for z in range(9)])))
    job = f"denoise in.tif {output} --per-plane --resume --history history.csv"
    lines = run(job).stdout.splitlines(keepends=True)
    expected = Path("out.tif").read_bytes()
    kill_at(job, lines, 7, 6)
    overwrite(STATE / "samples", 50000, b"abcd")
    outcome = run(job, ranks)
    assert "have changed" in outcome.stdout and lines[-2] in outcome.stdout
    assert Path("history.csv").read_text().count("\n1,") == 4
    assert Path("out.tif").read_bytes() == expected and not STATE.exists()


def test_without_resume_or_without_a_state_the_job_starts_anew(unbroken):
    expected, lines = unbroken
    kill_after(JOB, lines, 3)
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
        {job} --resume 2>&1
        cmp expected.tif disk/out.tif
        test "$(ls -A disk)" = out.tif
        """], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if "mounted" not in outcome.stdout:
        pytest.skip("mounting a small disk needs root")
    assert outcome.returncode == 0, outcome.stderr
    assert "No space left" in only_message(outcome)
    assert kibibytes < 400 or "Resuming" in outcome.stdout


def test_planes_that_were_solved_side_by_side_resume_on_other_ranks():
    """The job fails at a damaged page, and goes on once that is mended."""
    save("in.tif", noisy(np.stack([scene(20, 30)] * 60)), compression="zlib")
    job, original = "denoise in.tif out.tif --alpha 9 --resume", Path("in.tif").read_bytes()
    energy = run(job).stdout.splitlines()[-2]
    expected = Path("out.tif").read_bytes()
    with tifffile.TiffFile("in.tif") as file:
        overwrite("in.tif", file.pages[50].dataoffsets[0], bytes(99))
    assert attempt(job, 2).returncode == 2 and JOURNAL.read_text().count("solve=") == 48
    Path("in.tif").write_bytes(original)
    printed = run(job).stdout
    assert "Resuming" in printed and "anew" not in printed and energy in printed
    assert Path("out.tif").read_bytes() == expected
