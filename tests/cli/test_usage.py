"""Help, and the answer to bad arguments and bad files."""

import os
import re
import shlex
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from program import attempt, noisy, only_message, run, save, scene

COMMANDS = ["restore", "denoise", "deblur", "inpaint", "segment", "psf", "degrade", "phantom",
            "info"]


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_fits_a_screen_and_starts_with_an_example(name):
    lines = run(f"{name} --help").stdout.splitlines()
    assert lines[0].startswith(f"Example: vartile {name}")
    assert len(lines) <= 24
    assert max(map(len, run(f"{name} --help-all").stdout.splitlines())) <= 80


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_of_the_help_runs(name):
    example = run(f"{name} --help").stdout.split("\n\n")[0].removeprefix("Example: vartile ")
    example = example.replace("\\\n", "")
    if name not in ("phantom", "psf"):
        save(shlex.split(example)[1], noisy(scene()))
    save("scratches.png", (scene() < 0.2).astype(np.uint8))
    run(example)


def test_the_manual_names_exactly_the_flags_of_the_program():
    manual = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
    helps = "".join(run(f"{name} --help-all").stdout for name in ["", *COMMANDS])
    flag = r"--[a-z][a-z0-9-]+"
    assert set(re.findall(flag, manual)) == {*re.findall(flag, helps), "--help-all"}


def test_version_names_kokkos_and_is_printed_once():
    assert re.fullmatch(r"vartile [\d.]+ \(Kokkos [\d.]+, \w+ back end\)\n",
                        run("--version", ranks=2).stdout)


def test_flags_may_stand_anywhere_and_the_last_value_wins():
    save("-in.tif", scene())
    printed = run("denoise --alpha 3 --range -1:2 --alpha=7 -- -in.tif out.tif").stdout
    assert "alpha 7" in printed


def test_file_names_may_have_spaces_accents_and_capitals():
    save("Zellen März [1,2].TIF", scene())
    run("denoise 'Zellen März [1,2].TIF' 'résultat n°1.TIFF'", ranks=2)
    assert tifffile.imread("résultat n°1.TIFF").shape == scene().shape


def claim_size(name, side):
    """Rewrites the header of a one-strip TIFF."""
    with tifffile.TiffFile(name) as file:
        offsets = [file.pages[0].tags[key].valueoffset
                   for key in ("ImageWidth", "ImageLength", "RowsPerStrip")]
    content = bytearray(Path(name).read_bytes())
    for offset in offsets:
        struct.pack_into("<I", content, offset, side)
    Path(name).write_bytes(content)


@pytest.fixture
def files():
    save("in.tif", scene())
    save("small.tif", np.ones((5, 5), np.uint8))
    save("zeros.tif", np.zeros((5, 5), np.float32))
    save("nan.tif", np.full((3, 3), np.nan, np.float32))
    save("stack.tif", np.ones((2, 60, 83), np.uint8))
    save("colour.tif", np.arange(27, dtype=np.uint8).reshape(3, 3, 3), photometric="rgb")
    save("huge.tif", np.ones((8, 8), np.uint8), metadata=None)
    claim_size("huge.tif", 900000)
    Path("cut.tif").write_bytes(Path("in.tif").read_bytes()[:9000])
    Path("empty.tif").touch()
    Path("text.tif").write_text("This is no image.\n")
    return sorted(os.listdir())


# Each of these also runs under mpirun.
BAD_JOBS = [
    ("denoise missing.tif out.tif", "missing.tif"),
    ("denoise cut.tif out.tif", "cut.tif"),
    ("denoise empty.tif out.tif", "empty"),
    ("denoise text.tif out.tif", "text.tif"),
    ("denoise huge.tif out.tif", "900000"),
    ("deblur in.tif out.tif --psf zeros.tif", "zeros.tif.*all zero"),
    ("inpaint in.tif out.tif --mask small.tif", "mask.*5 x 5.*60 x 83"),
    ("denoise in.tif out.tif --alpha nan", "--alpha.*nan"),
    ("denoise in.tif out.tif --alpha 1,5", "--alpha.*point"),
    ("denoise in.tif out.tif --aplha 3", "did you mean '--alpha'"),
    ("denoise in.tif nowhere/out.tif", "nowhere"),
    ("denoise in.tif out.tif --report nowhere/report.json", "nowhere"),
]
BAD_ARGUMENTS = [
    ("", "command"),
    ("denoize in.tif out.tif", "did you mean 'denoise'"),
    ("sharpen in.tif out.tif", "unknown command 'sharpen'; see"),
    ("denoise in.tif out.tif --tolerance 1", "did you mean '--tol'"),
    ("denoise in.tif out.tif --regulariser=tv", "did you mean '--regularizer'"),
    ("denoise in.tif out.tif -alpha 3", "did you mean '--alpha'"),
    ("denoise in.tif out.tif --psf box:3", "deblur does"),
    ("denoise in.tif", "needs IN OUT"),
    ("denoise in.tif out.tif more.tif", "more.tif"),
    ("denoise in.tif out.tif --alpha", "--alpha"),
    ("denoise in.tif out.tif --report --quiet", "--report needs a value"),
    ("denoise in.tif out.tif --alpha -1", "--alpha.*greater than 0"),
    ("denoise in.tif out.tif --max-iter 1.5", "--max-iter.*whole"),
    ("denoise in.tif out.tif --fidelity l3", "l2, l1"),
    ("denoise in.tif out.tif --range 5:1", "--range"),
    ("denoise in.tif out.tif --tiles 100x2", "tiles"),
    ("denoise stack.tif out.tif --tiles 2x2x2", "--volume"),
    ("denoise in.tif out.tif --history .", "directory"),
    ("denoise in.tif out.tif --report ./in.tif", "overwrite"),
    ("denoise in.tif out.tif --report out.tif", "overwrite"),
    ("denoise in.tif out.tif --reference small.tif", "reference.*5 x 5"),
    ("denoise in.tif out.tif --reference stack.tif", "reference.*2 pages"),
    ("inpaint in.tif out.tif --mask stack.tif", "mask.*2 pages"),
    ("deblur in.tif out.tif", "needs --psf"),
    ("denoise in.tif out.tif --offset 3", "l2 takes no offset"),
    ("denoise in.tif out.tif --bounds 3", "LO:HI"),
    ("inpaint in.tif out.tif --keep-known --fidelity l1", "no --fidelity"),
    ("restore in.tif out.tif --boundary unknown", "needs a PSF"),
    ("psf out.tif --na 1.6 --wavelength 500 --index 1.5 --spacing 300,90,90", "below"),
    ("psf out.tif --na 1.4 --wavelength 500 --index 1.5 --spacing 0.3,0.09,0.09", "nanometres"),
    ("deblur in.tif out.tif --psf gauss:2", "gaussian:SIGMA"),
    ("deblur in.tif out.tif --psf box:1000000", "PSF"),
    ("deblur in.tif out.tif --psf nan.tif", "nan.tif.*finite"),
    ("deblur in.tif out.tif --psf colour.tif", "grey"),
    ("deblur in.tif out.tif --psf huge.tif", "900000"),
    ("deblur in.tif out.tif --psf gaussian:1,1,1", "--volume"),
    ("segment in.tif out.tif --soft --output-type uint8", "float32"),
    ("degrade in.tif out.tif --noise salt-pepper:20", "fraction"),
    ("phantom out.tif --size 512", "ROWSxCOLUMNS"),
    ("phantom out.tif --size 9000000x9000000", "memory"),
    ("info 'two\nlines.tif'", "two lines.tif"),
]


@pytest.mark.parametrize("arguments, cause, ranks",
                         [(*case, None) for case in BAD_JOBS + BAD_ARGUMENTS]
                         + [(*case, 3) for case in BAD_JOBS])
def test_bad_input_gets_one_line_and_status_2(files, arguments, cause, ranks):
    outcome = attempt(arguments, ranks)
    assert outcome.returncode == 2
    assert re.search(cause, only_message(outcome))
    assert ranks or len(outcome.stderr.splitlines()) == 1
    assert "Using" not in outcome.stdout, "found only once solving had begun"
    assert sorted(os.listdir()) == files
