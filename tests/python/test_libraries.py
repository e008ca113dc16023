"""The arrays of other libraries give the result of their values, or a refusal; never a loss."""

import os
import signal
import subprocess
import sys
import threading

import dask.array
import h5py
import netCDF4
import nibabel
import numpy as np
import pytest
import vartile
import xarray
import zarr
from program import MPIEXEC, noisy, scene

PLANE = noisy(scene())
STACK = noisy(np.stack([scene(40, 50) * (1 + z / 200) for z in range(40)]))
LARGE = noisy(scene(250, 330), 0.1)
STREAMED = dict(alpha=9, memory="2M")


def variable(name, values, dtype="f4", **attributes):
    file = netCDF4.Dataset(name, "w")
    dims = [file.createDimension(*side) for side in zip("yx", values.shape)]
    made = file.createVariable("v", dtype, dims)
    made.setncatts(attributes)
    made[:] = values
    file.sync()
    return made


def test_packed_arrays_are_read_as_their_values():
    nibabel.save(nibabel.Nifti1Image(PLANE, np.eye(4), dtype="i2"), "a.nii.gz")
    packed = variable("a.nc", PLANE, "i2", scale_factor=1e-4, add_offset=0.5)
    expected = vartile.denoise(PLANE, alpha=9)
    for lazy in nibabel.load("a.nii.gz").dataobj, packed, xarray.open_dataset("a.nc")["v"]:
        result = vartile.denoise(lazy, alpha=9)
        assert type(result) is np.ndarray and abs(result - expected).max() < 1e-3


def test_a_packed_out_takes_values_and_refuses_those_that_it_cannot_hold():
    out = variable("a.nc", 0 * PLANE, "i2", scale_factor=1e-4)
    vartile.denoise(PLANE, alpha=9, out=out)
    assert abs(out[:] - vartile.denoise(PLANE, alpha=9)).max() < 1e-4
    with pytest.raises(ValueError, match="packed"):
        vartile.denoise(9 * PLANE, alpha=9, out=out)


@pytest.mark.parametrize("always", [True, False])
def test_the_gaps_of_a_variable_stay_masked(always):
    image = np.ma.masked_greater(PLANE, 0.9)
    source, out = variable("a.nc", image), variable("b.nc", 0 * PLANE)
    source.set_always_mask(always)
    expected = vartile.denoise(image, alpha=9)
    for result in vartile.denoise(source, alpha=9), vartile.denoise(source, alpha=9, out=out)[:]:
        assert np.array_equal(result.mask, image.mask) and (result == expected).all()


def test_a_masked_out_shows_what_was_filled():
    image = np.ma.masked_greater(PLANE, 0.9)
    out = np.ma.MaskedArray(0 * PLANE, image.mask, hard_mask=True)
    vartile.inpaint(image, alpha=9, out=out)
    assert image.mask.any() and not out.mask.any()
    assert np.array_equal(out, vartile.inpaint(image, alpha=9))


@pytest.mark.parametrize("dims, axes", [
    (("band", "y", "x"), "CYX"), (("time", "lat", "lon"), "TYX"), (("X", "Y", "c"), "XYC"),
    (("tilt", "y", "x"), "ZYX"), (("a", "b", "d"), "ZYX")])
@pytest.mark.parametrize("chunks", [None, 7])
def test_dims_name_the_axes(dims, axes, chunks):
    values = STACK[:9, :20, :12]
    image = xarray.DataArray(values, dims=dims)
    out = xarray.zeros_like(image).transpose()
    vartile.denoise(image.chunk(chunks) if chunks else image, alpha=9, out=out)
    assert np.array_equal(out.transpose(), vartile.denoise(values, alpha=9, axes=axes))


def test_dims_that_name_an_axis_twice_are_refused():
    with pytest.raises(ValueError, match="name them with axes"):
        vartile.denoise(xarray.DataArray(STACK, dims=("band", "channel", "x")))


@pytest.mark.parametrize("scheduler", [None, "threads"])
def test_a_lazy_array_may_itself_call_vartile(scheduler):
    lazy = xarray.apply_ufunc(lambda block: vartile.denoise(block, alpha=3),
                              xarray.DataArray(PLANE).chunk(32), dask="parallelized",
                              output_dtypes=["f4"])
    expected = vartile.segment(lazy.values)
    with dask.config.set(scheduler=scheduler):
        assert np.array_equal(vartile.segment(lazy), expected)
        with pytest.raises(ValueError, match="compute or store it first"):
            vartile.segment(lazy, out=0 * expected)


def test_a_view_of_a_store_is_no_out():
    store = zarr.open("a.zarr", mode="w", shape=PLANE.shape, dtype="f4")
    dataset = h5py.File("a.h5", "w").create_dataset("a", PLANE.shape, "f4")
    variable("a.nc", PLANE)
    for out in (dask.array.from_zarr(store), dask.array.from_array(dataset, inline_array=True),
                xarray.DataArray(dask.array.from_zarr(store)[::-1]),
                xarray.open_dataset("a.nc")["v"], xarray.open_dataset("a.nc", chunks=20)["v"]):
        with pytest.raises(ValueError, match="never get the result"):
            vartile.denoise(PLANE, out=out)


def test_a_second_handle_on_the_input_is_no_out():
    file = h5py.File("a.h5", "w")
    file["a"], file["b"] = PLANE, PLANE
    file["link"] = file["a"]
    zarr.save_group("g.zarr", a=PLANE, b=PLANE)
    group = zarr.open_group("g.zarr", mode="r+")
    np.save("a.npy", [PLANE, PLANE])
    os.link("a.npy", "link.npy")
    mapped, packed = np.load("a.npy", "r+"), variable("a.nc", PLANE)
    for image, out in [
            (file["a"], file["a"]), (file["a"], file["link"]),
            (dask.array.from_array(file["a"], 20) + 1, file["a"]),
            (group["a"], zarr.open("./g.zarr/a", mode="r+")),
            (xarray.DataArray(dask.array.from_zarr("g.zarr/a")), group["a"]),
            (np.asarray(np.load("link.npy", "r"))[1], mapped[1]),
            (xarray.open_dataset("a.nc")["v"], packed), (xarray.DataArray(mapped[0]), mapped[0])]:
        with pytest.raises(ValueError, match="overlaps the image"):
            vartile.denoise(image, out=out)
    with pytest.raises(ValueError, match="overlaps the mask"):
        vartile.inpaint(PLANE, file["a"], out=file["a"])
    for image, out in [(file["a"], file["b"]), (group["a"], group["b"]),
                       (np.load("link.npy", "r")[0], mapped[1])]:
        vartile.denoise(image, alpha=9, out=out)
        assert np.array_equal(out[...], vartile.denoise(PLANE, alpha=9))


class Counting:
    def __init__(self, values, chunks):
        self.values, self.shape, self.dtype = values, values.shape, values.dtype
        self.chunks, self.reads = chunks, 0

    def __getitem__(self, index):
        self.reads += 1
        return self.values[index]


@pytest.mark.parametrize("seed", range(8))
def test_any_chunks_give_the_same(seed):
    random = np.random.default_rng(seed)
    values = STACK[:36, :20, :23].reshape(3, 2, 6, 20, 23)
    values = np.ma.masked_greater(values, 1.3) if seed % 3 == 0 else values
    store = Counting(values, tuple(int(random.integers(1, side + 2)) for side in values.shape))
    keywords = dict(axes="TCZYX", alpha=9, volume=seed % 2 == 0, couple_channels=seed % 4 < 2)
    assert np.array_equal(vartile.denoise(store, **keywords), vartile.denoise(values, **keywords))


@pytest.mark.parametrize("axes", ["ZYX", "TYX", "CYX"])
def test_a_deep_chunk_is_not_read_for_each_plane(axes):
    store = Counting(STACK, STACK.shape)
    vartile.denoise(store, alpha=9, axes=axes, volume=False)
    assert store.reads <= 4


def stop_at(is_due):
    event = threading.Event()
    return dict(cancel=event, progress=lambda now: is_due(now) and event.set())


@pytest.mark.parametrize("damage", ["emptied", "one pixel"])
def test_resuming_looks_at_what_out_holds(damage):
    out = np.memmap("out", "f4", "w+", shape=LARGE.shape)
    with pytest.raises(vartile.Cancelled):
        vartile.denoise(LARGE, out=out, resume="state", **STREAMED,
                        **stop_at(lambda now: now.blocks_done == 5))
    out[np.s_[...] if damage == "emptied" else np.s_[30, 100]] = 0
    vartile.denoise(LARGE, out=out, resume="state", **STREAMED)
    assert np.array_equal(out, vartile.denoise(LARGE, **STREAMED))


@pytest.mark.parametrize("opened", ['h5py.File("out", "r+")["v"]',
                                    'netCDF4.Dataset("out", "r+")["v"]'])
def test_a_file_outlasts_a_kill(opened):
    np.save("in.npy", LARGE)
    if "h5py" in opened:
        with h5py.File("out", "w") as file:
            file.create_dataset("v", LARGE.shape, "f4", chunks=(32, 32))
    else:
        variable("out", 0 * LARGE).group().close()
    assert subprocess.call([sys.executable, "-Bc", f"""if True:
        import os, h5py, netCDF4, numpy, vartile
        vartile.denoise(numpy.load("in.npy"), out={opened}, resume="state", **{STREAMED},
                        progress=lambda now: now.blocks_done == 5 and os.kill(os.getpid(), 9))
        """]) == -signal.SIGKILL
    told = []
    out = vartile.denoise(LARGE, out=eval(opened), resume="state", progress=told.append, **STREAMED)
    assert told[0].blocks_done == 6
    assert np.array_equal(out[...], vartile.denoise(LARGE, **STREAMED))


def test_a_stack_goes_on_with_the_planes_that_are_missing():
    class Out(Counting):
        writes = 0

        def __setitem__(self, index, values):
            self.writes += 1
            if self.writes == 35:
                raise OSError("the disk is full")
            self.values[index] = values

    out, keywords = Out(0 * STACK, None), dict(volume=False, full_output=True)
    with pytest.raises(OSError):
        vartile.restore(STACK, out=out, resume="state", **keywords)
    with pytest.raises(ValueError, match="another input; leave out resume"):
        vartile.restore(STACK[:, ::-1], out=out, resume="state", **keywords)
    out.values[3, 5, 5], out.writes = 0, -40
    _, report = vartile.restore(STACK, out=out, resume="state", **keywords)
    expected, unbroken = vartile.restore(STACK, **keywords)
    assert np.array_equal(out.values, expected) and 7 <= out.writes + 40 <= 9
    assert [report[key] == unbroken[key] for key in ("energy", "gap", "check")] == [True] * 3


def on_ranks(script, *launcher):
    np.save("in.npy", LARGE)
    header = ("import numpy as np, vartile, zarr\nfrom mpi4py import MPI\n"
              "world, image = MPI.COMM_WORLD, np.load('in.npy')\nif True:")
    subprocess.run([*launcher, "-np", "3", sys.executable, "-Bc", header + script], check=True,
                   timeout=300, stdin=subprocess.DEVNULL)


def test_ranks_with_an_out_each_get_all_of_the_result():
    on_ranks("""
        for out in (zarr.zeros(image.shape, dtype="f4"),
                    np.memmap(f"out{world.rank}", "f4", "w+", shape=image.shape)):
            vartile.denoise(image, alpha=9, out=out, comm=world)
            assert np.array_equal(out[...], vartile.denoise(image, alpha=9))
        """, MPIEXEC)


def test_bad_input_or_a_cancel_on_one_rank_reaches_all():
    on_ranks("""
        import pytest, threading
        with pytest.raises(ValueError, match="out has the shape"):
            vartile.denoise(image, out=0 * image[world.rank // 2:], comm=world)
        cancel = threading.Event()
        with pytest.raises(vartile.Cancelled):
            vartile.denoise(image, alpha=5, tol=0, max_iter=2000000000, comm=world, cancel=cancel,
                            progress=lambda now: world.rank == 1 and cancel.set())
        """, MPIEXEC)


def test_one_node_alone_writes_a_mapped_file():
    """Open MPI takes each host for a node, and these two are this machine."""
    with open("shell", "w") as shell:
        shell.write('#!/bin/sh\nhost=$1\nshift\nexec unshare --uts sh -c "hostname $host && $*"\n')
    os.chmod("shell", 0o755)
    if subprocess.run(["unshare", "--uts", "true"]).returncode != 0:
        pytest.skip("naming a host needs root")
    np.save("out.npy", 0 * LARGE)
    on_ranks(f"""
        assert world.Split_type(MPI.COMM_TYPE_SHARED).size < world.size
        class Watched(np.memmap):
            def __setitem__(self, index, values):
                assert world.rank < 2
                super().__setitem__(index, values)
        for keywords in dict(alpha=9), dict(resume="state", **{STREAMED}):
            out = np.load("out.npy", "r+").view(Watched)
            vartile.denoise(image, out=out, comm=world, **keywords)
            assert np.array_equal(out, vartile.denoise(image, **keywords | dict(resume=None)))
            world.barrier()
        """, MPIEXEC, "--host", "localhost:2,127.0.0.2", "--mca", "plm_rsh_agent", "./shell",
             "--mca", "btl", "tcp,self", "--mca", "btl_tcp_if_include", "lo",
             "--map-by", "slot", "--mca", "rtc", "^hwloc", "-x", "PYTHONPATH")
