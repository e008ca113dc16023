"""The command on other libraries' files, against the same call on arrays."""

import json
import os
import resource
import shlex
import signal
import struct
import subprocess
import sys
from itertools import product
from pathlib import Path

import h5py
import mrcfile
import nibabel
import numpy as np
import ome_zarr_models
import pytest
import tifffile
import vartile
import zarr
from pylibCZIrw import czi
from vartile._formats import run

from program import noisy, scene

VOLUME = noisy(np.stack([scene(30, 41) * (1 - z / 20) for z in range(7)]))
VOXEL = 0.6, 0.25, 0.2
DENOISED = vartile.denoise(VOLUME, alpha=9, spacing=VOXEL)


@pytest.fixture
def command(capfd):
    """Returns what was printed, and the lines of standard error."""
    def call(line, status=0):
        assert run(shlex.split(line)) == status, capfd.readouterr().err
        printed, errors = capfd.readouterr()
        return printed, errors.splitlines()
    return call


def save_nifti(name, volume=VOLUME):
    image = nibabel.Nifti1Image(volume.T, np.diag([*np.divide(VOXEL[::-1], 1e3), 1]))
    image.header.set_xyzt_units("mm")
    image.to_filename(name)


def load_nifti(name):
    image = nibabel.load(name)
    return np.asarray(image.dataobj).T, np.multiply(image.header.get_zooms()[::-1], 1e3)


def save_mrc(name, volume=VOLUME):
    mrcfile.write(name, volume, voxel_size=tuple(np.multiply(VOXEL[::-1], 1e4)))


def load_mrc(name):
    assert mrcfile.validate(name, sys.stdout)
    with mrcfile.open(name) as file:
        return file.data.copy(), np.divide(file.voxel_size.item()[::-1], 1e4)


def save_hdf5(name, volume=VOLUME):
    with h5py.File(name, "w") as file:
        file.create_dataset("data", data=volume).attrs["element_size_um"] = VOXEL


def load_hdf5(name):
    with h5py.File(name) as file:
        return file["data"][...], file["data"].attrs["element_size_um"]


def save_zarr(name, volume=VOLUME):
    group = zarr.create_group(name)
    group.create_array("s0", data=volume, chunks=(4, 16, 16), dimension_names=list("zyx"))
    group.attrs["ome"] = {"version": "0.5", "multiscales": [{
        "axes": [{"name": axis, "type": "space", "unit": "nanometer"} for axis in "zyx"],
        "datasets": [{"path": "s0", "coordinateTransformations": [
            {"type": "scale", "scale": [1e3 * step for step in VOXEL]}]}]}]}


def levels_of(name):
    """The arrays with their scales and translations, once another library has accepted them."""
    group = zarr.open_group(name, mode="r")
    ome_zarr_models.open_ome_zarr(group)
    multiscale = group.attrs.get("ome", group.attrs)["multiscales"][0]
    factor = {"nanometer": 1e-3}.get(multiscale["axes"][-1].get("unit"), 1)
    return [(group[level["path"]][...], *(np.multiply(step[step["type"]], factor)
                                          for step in level["coordinateTransformations"]))
            for level in multiscale["datasets"]]


def save_tiff(name, volume=VOLUME):
    tifffile.imwrite(name, volume, imagej=True, resolution=(1 / VOXEL[2], 1 / VOXEL[1]),
                     metadata={"axes": "ZYX", "spacing": VOXEL[0], "unit": "um"})


def load_tiff(name):
    with tifffile.TiffFile(name) as file:
        if file.is_ome:
            pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
            return file.asarray(), [pixels[f"PhysicalSize{axis}"] for axis in "ZYX"]
        in_plane = np.divide(1, file.pages[0].resolution[::-1])
        return file.asarray(), [file.imagej_metadata["spacing"], *in_plane]


FORMATS = {".nii": (save_nifti, load_nifti), ".nii.gz": (save_nifti, load_nifti),
           ".mrc": (save_mrc, load_mrc), ".h5": (save_hdf5, load_hdf5),
           ".ome.zarr": (save_zarr, lambda name: levels_of(name)[0][:2]),
           ".tif": (save_tiff, load_tiff), ".ome.tif": (None, load_tiff)}
OWN = ".nii.gz", ".mrc", ".h5", ".ome.zarr"


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("source, target", [*product([".nii", *OWN], FORMATS),
                                            *product([".tif"], OWN)])
def test_the_voxel_size_is_used_and_kept_between_any_two(command, source, target):
    FORMATS[source][0](f"a{source}")
    assert command(f"denoise a{source} b{target} --volume --alpha 9 --quiet") == ("", [])
    assert sorted(os.listdir()) == [f"a{source}", f"b{target}"]
    result, voxel = FORMATS[target][1](f"b{target}")
    assert result.dtype == "f4" and np.allclose(result, DENOISED, 0, 1e-4)
    assert np.allclose(voxel, VOXEL)


def test_nifti_keeps_its_header_and_unpacks_scaled_integers(command):
    series = np.stack([VOLUME, VOLUME[::-1]])
    affine = nibabel.affines.from_matvec([[0, -2, 0], [2, 0, 0], [0, 0, 5]], [7, 8, 9])
    image = nibabel.Nifti1Image(series.T, affine, nibabel.Nifti1Header(endianness=">"), dtype="i2")
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"a note"))
    image.to_filename("a.nii")
    command("denoise a.nii a.nii --volume --alpha 9")
    written = nibabel.load("a.nii")
    expected = vartile.denoise(series, axes="TZYX", alpha=9, spacing=(5, 2, 2))
    assert written.get_data_dtype() == ">f4" and np.allclose(written.dataobj, expected.T, 0, 1e-3)
    assert np.array_equal(written.affine, affine)
    assert written.header.extensions[0].get_content() == b"a note"
    (warning,) = command("denoise a.nii b.ome.zarr --alpha 9")[1]
    assert "leaves out the orientation" in warning
    assert np.allclose(levels_of("b.ome.zarr")[0][2], [0, 9, 8, 7])


def test_mrc_keeps_its_header_and_follows_its_axis_order(command):
    with mrcfile.new("a.mrc", VOLUME) as file:
        file.header.mapc, file.header.mapr, file.header.maps = 3, 1, 2
        file.voxel_size = VOXEL[1], VOXEL[0], VOXEL[2]
        file.header.origin = 1, 2, 3
        file.set_extended_header(np.frombuffer(b"tilt angles.", "V1"))
        file.header.exttyp = b"SERI"
    command("denoise a.mrc b.mrc --volume --alpha 9")
    assert np.allclose(load_mrc("b.mrc")[0], DENOISED, 0, 1e-4)
    with mrcfile.open("b.mrc") as file:
        assert (file.header.mapc, file.header.origin.item()) == (3, (1, 2, 3))
        assert file.extended_header.tobytes() == b"tilt angles."


def test_the_bytes_of_imod_have_no_sign(command):
    image = (255 * VOLUME.clip(0, 1)).astype("u1")
    with mrcfile.new("a.rec", image.view("i1")) as file:
        file.header.extra2 = bytes(40) + b"IMOD" + bytes(40)
    command("denoise a.rec b.mrc --alpha 9")
    assert np.array_equal(load_mrc("b.mrc")[0], vartile.denoise(image, alpha=9, volume=False))


def test_hdf5_gains_a_dataset_and_keeps_the_others(command):
    image = np.stack([VOLUME, 1 - VOLUME], -1)
    with h5py.File("a.h5", "w") as file:
        dataset = file.create_dataset("entry/raw", data=image, compression="lzf")
        dataset.attrs["axistags"] = json.dumps({"axes": [{"key": key} for key in "tyxc"]})
        dataset.attrs["units"] = "counts"
    assert command("denoise a.h5 a.h5:/entry/clean --alpha 9")[1] == []
    with h5py.File("a.h5") as file:
        clean = file["entry/clean"]
        assert np.array_equal(file["entry/raw"], image)
        assert np.array_equal(clean, vartile.denoise(image, axes="TYXC", alpha=9))
        assert clean.attrs["units"] == "counts" and clean.compression == "gzip"
    assert "/entry/clean, /entry/raw" in command("denoise a.h5 b.h5", 2)[1][0]
    assert "is a group" in command("denoise a.h5:/entry/raw a.h5:/entry", 2)[1][0]


def test_axes_without_names_get_a_warning(command):
    save_hdf5("a.h5", np.stack([VOLUME] * 2))
    printed, (warning,) = command("info a.h5")
    assert "2 x 7 x 30 x 41 (CZYX)" in printed and "0.6,0.25,0.2" in printed
    assert "taken for CZYX" in warning


def test_the_pyramid_holds_means_where_its_metadata_say(command):
    z, y, x = np.mgrid[:6, :20, :1101]
    save_zarr("a.ome.zarr", (z * VOXEL[0] + 2 * y * VOXEL[1] + x * VOXEL[2]).astype("f4"))
    command("denoise a.ome.zarr b.ome.zarr --alpha 1e4 --compress deflate")
    levels = levels_of("b.ome.zarr")
    assert [level[0].shape for level in levels] == [(6, 20, 1101), (6, 10, 551), (3, 5, 276),
                                                    (2, 3, 138)]
    for values, scale, translation in levels:
        places = np.indices(values.shape).T * scale + translation
        assert np.allclose(values.T[:-1, :-1, :-1], (places @ [1, 2, 1])[:-1, :-1, :-1], 0, 1e-2)
    command("segment a.ome.zarr b.ome.zarr --c1 150 --c2 50")
    assert all(set(level[0].flat) == {0, 255} for level in levels_of("b.ome.zarr"))


def test_czi_with_channels_scenes_and_colours(command):
    stack = (4000 * np.stack([VOLUME, VOLUME / 2]).clip(0)).astype("u2")
    with czi.create_czi("a.czi") as file:
        for number, channel, z in np.ndindex(2, *stack.shape[:2]):
            file.write(stack[channel, z] // (1 + number), location=(100 * number, 0), scene=number,
                       plane={"C": channel, "Z": z})
        file.write_metadata(channel_names={0: "DAPI", 1: "GFP"},
                            **{f"scale_{axis}": step / 1e6 for axis, step in zip("zyx", VOXEL)})
    assert "only the first" in command("denoise a.czi b.ome.zarr --volume --alpha 90")[1][0]
    result, scale, _ = levels_of("b.ome.zarr")[0]
    assert np.array_equal(result, vartile.denoise(stack, axes="CZYX", alpha=90, spacing=VOXEL))
    assert np.allclose(scale[1:], VOXEL)
    assert zarr.open_group("b.ome.zarr").attrs["omero"]["channels"][1]["label"] == "GFP"
    command("denoise a.czi b.tif --volume --alpha 90 --compress lzw")
    assert np.array_equal(tifffile.imread("b.tif"), result.swapaxes(0, 1))

    blue = np.full((20, 30, 3), (200, 20, 10), "u1")
    with czi.create_czi("blue.czi") as file:
        file.write(blue)
    command("denoise blue.czi blue.tif --alpha 9")
    assert np.array_equal(tifffile.imread("blue.tif"), blue[..., ::-1])


def save_lif(name, scans):
    """Each scan is bytes with Leica's numbers for its axes: 1 to 3 are X, Y and Z."""
    def text(words):
        return struct.pack("<BI", 42, len(words)) + words.encode("utf-16-le")

    def block(head):
        return struct.pack("<II", 112, len(head)) + head

    elements = blocks = b""
    for title, (scan, numbers) in scans.items():
        axes = "".join(
            f'<DimensionDescription DimID="{number}" NumberOfElements="{length}" Origin="0" '
            f'Length="{(length - 1) * VOXEL[-number] / 1e6}" Unit="m" BytesInc="{stride}" '
            'BitInc="0"/>' for number, length, stride in zip(numbers, scan.shape, scan.strides))
        elements += (
            f'<Element Name="{title}"><Data><Image><ImageDescription><Channels><ChannelDescription '
            'DataType="0" ChannelTag="0" Resolution="8" Min="0" Max="255" Unit="" LUTName="Red" '
            'IsLUTInverted="0" NameOfMeasuredQuantity="" BytesInc="0" BitInc="0"/></Channels>'
            f'<Dimensions>{axes}</Dimensions></ImageDescription></Image></Data>'
            f'<Memory Size="{scan.size}" MemoryBlockID="{title}"/></Element>').encode()
        blocks += block(struct.pack("<BQ", 42, scan.size) + text(title)) + scan.tobytes()
    Path(name).write_bytes(block(text(
        '<LMSDataContainerHeader Version="2"><Element Name="a"><Children>'
        f'{elements.decode()}</Children></Element></LMSDataContainerHeader>')) + blocks)


def test_the_scenes_of_a_lif_are_chosen_by_number_or_name(command):
    stack = (255 * VOLUME.clip(0, 1)).astype("u1")
    save_lif("a.lif", {"side": (stack[0], (3, 1)), "stack": (stack, (3, 2, 1))})
    (warning,) = command("denoise a.lif b.h5 --alpha 9")[1]
    assert "0 (side), 1 (stack)" in warning
    result, voxel = load_hdf5("b.h5")
    assert np.array_equal(result, vartile.denoise(stack[0], alpha=9))
    assert np.allclose(voxel[1:], VOXEL[::2])
    for part in "1", "stack":
        assert command(f"denoise a.lif:/{part} b.h5 --volume --alpha 9")[1] == []
        assert np.array_equal(load_hdf5("b.h5")[0], vartile.denoise(stack, alpha=9, spacing=VOXEL))
    assert "no scene '2'" in command("denoise a.lif:/2 b.h5", 2)[1][0]


def test_masks_and_psfs_take_the_formats_and_the_printed_command_repeats(command):
    mask = np.zeros(VOLUME.shape, "u1")
    mask[2:4, 5:9, 20:30] = 1
    save_nifti("mask.nii.gz", mask)
    save_mrc("a.mrc")
    save_tiff("a.tif")
    expected = vartile.inpaint(VOLUME, mask, alpha=9, spacing=VOXEL)
    command("inpaint a.tif b.tif --mask mask.nii.gz --volume --alpha 9")
    assert np.allclose(tifffile.imread("b.tif"), expected, 0, 1e-4)
    printed, _ = command("restore a.mrc b.mrc --mask mask.nii.gz --volume")
    command(printed.split("The same again: vartile ")[1].split("\n")[0].replace("IN OUT",
                                                                                "a.mrc c.mrc"))
    assert np.array_equal(mrcfile.read("b.mrc"), mrcfile.read("c.mrc"))


def test_a_computed_psf_takes_the_voxel_size_in_nanometres(command):
    flags = "--volume --na 0.8 --wavelength 520 --index 1.33 --alpha 300 --tol 0.1"
    save_mrc("a.mrc")
    save_tiff("a.tif")
    command(f"deblur a.mrc b.mrc {flags}")
    assert apart(f"deblur a.tif b.tif {flags}").returncode == 0
    assert np.array_equal(mrcfile.read("b.mrc"), tifffile.imread("b.tif"))
    mrcfile.write("bare.mrc", VOLUME)
    assert "needs the voxel size" in command(f"deblur bare.mrc b.mrc {flags}", 2)[1][0]


@pytest.mark.parametrize("line, cause", [
    ("missing.nii b.nii", "cannot read 'missing.nii': No such file"),
    ("short.nii b.nii", "cannot read 'short.nii'"),
    ("short.nii.gz b.nii", "cannot read 'short.nii.gz'"),
    ("short.mrc b.nii", "truncated"),
    ("short.h5 b.nii", "truncated"),
    ("text.czi b.nii", "no Zeiss CZI file"),
    ("text.nd2 b.nii", "no Nikon ND2 file"),
    ("text.lif b.nii", "no Leica LIF file"),
    ("a.h5:/other b.nii", "no dataset /other; name one of /data"),
    ("a.mrc b.czi", "only read"),
    ("a.mrc b.mrc --output-type float64", "MRC has no float64"),
    ("a.mrc b.nii --compress zstd", "--compress takes only none"),
    ("a.mrc b.nii --report a.mrc", "would overwrite"),
    ("a.mrc b.nii --alpha 1,2", "--alpha"),
    ("a.mrc missing/b.nii", "cannot write 'missing/b.nii': No such file"),
    ("a.mrc text.h5:/data", "cannot write 'text.h5:/data'"),
    ("a.mrc notes.zarr", "other things"),
    ("a.ome.zarr a.ome.zarr", "its 'labels' would be lost")])
def test_bad_input_gets_one_message_and_changes_nothing(command, line, cause):
    for ending in ".nii", *OWN:
        FORMATS[ending][0](f"a{ending}")
        if ending != ".ome.zarr":
            Path(f"short{ending}").write_bytes(Path(f"a{ending}").read_bytes()[:9000])
    os.mkdir("notes.zarr")
    zarr.create_group("a.ome.zarr/labels")
    for name in "b.nii", "text.czi", "text.nd2", "text.lif", "text.h5", "notes.zarr/text":
        Path(name).write_text("some words")
    before = contents()
    (message,) = command(f"denoise {line}", 2)[1]
    assert cause in message and contents() == before


@pytest.mark.parametrize("ending, library, extra", [
    (".nii", "nibabel", "nifti"), (".ome.zarr", "zarr", "zarr"), (".tif", "tifffile", "tiff")])
def test_a_missing_extra_is_named(command, monkeypatch, ending, library, extra):
    save_mrc("a.mrc")
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, f"vartile._formats.{extra}", raising=False)
    (message,) = command(f"denoise a.mrc b{ending}", 2)[1]
    assert message.endswith(f"needs {library}: pip install 'vartile[{extra}]'")


def apart(line, prelude=""):
    """In a process of its own, whose peak memory in KiB is the last word that it prints."""
    script = (f"import os, sys, vartile.__main__ as program\n{prelude}\nstatus = program.main()\n"
              "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
              "sys.exit(status)")
    return subprocess.run([sys.executable, "-c", script, *line.split()], capture_output=True,
                          text=True, timeout=300)


def after_writes(count, action):
    """A prelude that does this once so many pieces of the result are written."""
    return ("from vartile._mapped import Mapped\nwrite, done = Mapped.__setitem__, []\n"
            "def counted(*given):\n    write(*given)\n    done.append(0)\n"
            f"    if len(done) == {count}: {action}\nMapped.__setitem__ = counted")


@pytest.mark.parametrize("ending", OWN)
def test_an_earlier_output_survives_a_failed_write(ending):
    save_mrc("a.mrc")
    FORMATS[ending][0](f"b{ending}", VOLUME[:2, :5, :5])
    before = contents()
    limit = f"import resource; resource.setrlimit({resource.RLIMIT_FSIZE}, (9000, 9000))"
    done = apart(f"denoise a.mrc b{ending} --alpha 9", after_writes(len(VOLUME), limit))
    (message,) = done.stderr.splitlines()
    assert done.returncode == 1 and "cannot write" in message and "too large" in message
    assert contents() == before


def test_a_signal_leaves_nothing_behind():
    save_mrc("a.mrc")
    before = contents()
    done = apart("denoise a.mrc a.mrc", after_writes(2, f"os.kill(os.getpid(), {signal.SIGTERM})"))
    assert (done.returncode, done.stderr) == (-signal.SIGTERM, "") and contents() == before


def test_a_killed_job_is_resumed(command):
    save_mrc("a.mrc")
    line = "denoise a.mrc b.nii.gz --alpha 9 --resume"
    killed = apart(line, after_writes(5, f"os.kill(os.getpid(), {signal.SIGKILL})"))
    assert killed.returncode == -signal.SIGKILL and not os.path.exists("b.nii.gz")
    printed, _ = command(line)
    assert "Resuming" in printed and "anew" not in printed
    assert np.array_equal(load_nifti("b.nii.gz")[0], vartile.denoise(VOLUME, alpha=9, volume=False))
    assert sorted(os.listdir()) == ["a.mrc", "b.nii.gz"]


def test_memory_does_not_grow_with_the_file():
    peaks = []
    for slices in 8, 32:
        save_mrc(f"{slices}.mrc", np.stack([noisy(scene(512, 1024))] * slices))
        done = apart(f"denoise {slices}.mrc b.nii --alpha 9 --max-iter 1 --inner 1")
        assert done.returncode == 0, done.stderr
        peaks.append(int(done.stdout.split()[-1]) / 1024)
    assert peaks[1] - peaks[0] < 16, "the file grew by 48 MiB"
