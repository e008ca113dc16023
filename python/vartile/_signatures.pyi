# Written by scripts/write-python-stub.py, from src/api/setting_table.cpp and _keywords.py.

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypeVar, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._listener import Event, Progress
from ._report import Report

class Sliceable(Protocol):
    @property
    def shape(self) -> Any: ...
    @property
    def __getitem__(self) -> Any: ...

_Value = TypeVar("_Value")
PerChannel: TypeAlias = _Value | Sequence[_Value] | NDArray[Any]
Image: TypeAlias = ArrayLike | Sliceable

@overload
def restore(
    image: Image, psf: str | PathLike[str] | Image | None = ..., *, na: float | None = ...,
    wavelength: PerChannel[float] | None = ..., index: float | None = ...,
    boundary: Literal["reflect", "zero", "unknown", "nearby"] | None = ..., mend_psf: bool = ...,
    saturation: PerChannel[float | Literal["none"]] | None = ...,
    mask: str | PathLike[str] | Image | None = ..., alpha: PerChannel[float] | None = ...,
    sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    skip_nodata: bool = ..., padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    weigh_channels: bool = ..., components: int | None = ..., couple_frames: bool = ...,
    separately: bool = ..., stripes: str | None = ..., confocal: bool = ...,
    sample_index: float | None = ..., depth: float | None = ...,
    method: Literal["auto", "paper", "cp"] | None = ..., tiles: Sequence[int] | None = ...,
    tol: float | None = ..., max_iter: int | None = ..., eta: float | None = ...,
    inner: int | None = ..., precision: DTypeLike = ..., memory: str | float | None = ...,
    resume: str | PathLike[str] | None = ..., no_mpi: bool = ..., gpu_aware_mpi: bool = ...,
    output_type: DTypeLike = ..., reference: str | PathLike[str] | Image | None = ...,
    preview: str | PathLike[str] | None = ..., report: str | PathLike[str] | None = ...,
    history: str | PathLike[str] | None = ..., quiet: bool = ..., channel_axis: int | None = ...,
    axes: str | None = ..., out: Any = ..., full_output: Literal[False] = ...,
    progress: Callable[[Progress], object] | bool | None = ..., cancel: Event | None = ...,
    comm: Any = ...,
) -> NDArray[Any]:
    """Looks at an image, chooses a model, and restores it. With a `psf`, or `na`, it deconvolves.

    Parameters
    ----------
    image: anything with a shape that can be sliced, of any real type. NaN and masked pixels are
        unknown. It is not changed
    psf: box:WIDTH, gaussian:SIGMA or SZ,SY,SX, or a file; or an array
    na: the numerical aperture, to compute the PSF by
    wavelength: of the emitted light, in nanometres (file)
    index: the refractive index of the immersion (file)
    boundary: outside: reflect, zero, unknown or nearby (nearby)
    mend_psf: free it of background, centre and resample it
    saturation: pixels from this value on are unknown
    mask: an image that shows the pixels to fill on black; or an array
    alpha: larger stays closer to the input (automatic)
    sigma: noise level, 0..1, to choose alpha by (estimated)
    fidelity: l2, l1 for outliers, poisson for photons (chosen)
    regularizer: tv keeps edges, hessian smooth shading (auto)
    offset: the camera's dark level, for poisson (0)
    bounds: limits of the result; either may be left out
    skip_nodata: no-data is no part of the image, unless masked
    padding: wide areas of this value are no-data, or none
    hot_pixels: replace lone pixels that stand out by T, 0..1
    per_plane: choose for each plane, not once for a stack
    range: the values that count as 0 and 1 (the type's range)
    nodata: the value of missing pixels, or nan (from the file)
    volume: False solves slices apart (True if there are several)
    spacing: voxel size (from the file, or 1,1,1)
    couple_channels: keep the edges of all channels aligned
    weigh_channels: scale coupled channels to the same noise
    components: solve the channels' K principal components
    couple_frames: solve the frames of a movie together
    separately: keep channels and frames apart
    stripes: remove them: rows, columns, rings or rings:Y,X
    confocal: square the PSF, as a small pinhole does
    sample_index: the sample's refractive index (the immersion's)
    depth: of the emitter in it (0; restore fits it)
    method: self-tuned, Park's steps, or undivided (auto)
    tiles: the tile grid (by image and model)
    tol: relative distance to the minimum energy (1e-3)
    max_iter: cap on outer iterations
    eta: penalty that ties the tiles together
    inner: local iterations per outer iteration
    precision: float32 or float64, for the kernels' arithmetic (float32)
    memory: the most that a rank may use, as 512M or 8G (all)
    resume: a folder for the state of a long job, which goes on from there if it was stopped; needs
        `out`
    no_mpi: work alone, in spite of `comm`
    gpu_aware_mpi: hand device memory straight to MPI
    output_type: same, uint8, uint16, float32 or float64 (same)
    reference: a clean image, to measure the PSNR; or an array
    preview: draw input, result and what was removed
    report: write a JSON summary
    history: write a CSV row per outer iteration
    quiet: False prints what was found and chosen
    channel_axis: the axis of the channels
    axes: in place of that, a letter of T, C, Z, Y and X for each axis (by an xarray's dims, or
        else a plane or volume)
    out: receives the result, in its own type; anything that can be assigned by slices
    full_output: return the `Report` too
    progress: receives a `Progress`; or False for no tqdm bar
    cancel: a `threading.Event`; once it is set, the call raises `Cancelled`
    comm: an mpi4py communicator, whose ranks all make this call and share its work
    """
@overload
def restore(
    image: Image, psf: str | PathLike[str] | Image | None = ..., *, na: float | None = ...,
    wavelength: PerChannel[float] | None = ..., index: float | None = ...,
    boundary: Literal["reflect", "zero", "unknown", "nearby"] | None = ..., mend_psf: bool = ...,
    saturation: PerChannel[float | Literal["none"]] | None = ...,
    mask: str | PathLike[str] | Image | None = ..., alpha: PerChannel[float] | None = ...,
    sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    skip_nodata: bool = ..., padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    weigh_channels: bool = ..., components: int | None = ..., couple_frames: bool = ...,
    separately: bool = ..., stripes: str | None = ..., confocal: bool = ...,
    sample_index: float | None = ..., depth: float | None = ...,
    method: Literal["auto", "paper", "cp"] | None = ..., tiles: Sequence[int] | None = ...,
    tol: float | None = ..., max_iter: int | None = ..., eta: float | None = ...,
    inner: int | None = ..., precision: DTypeLike = ..., memory: str | float | None = ...,
    resume: str | PathLike[str] | None = ..., no_mpi: bool = ..., gpu_aware_mpi: bool = ...,
    output_type: DTypeLike = ..., reference: str | PathLike[str] | Image | None = ...,
    preview: str | PathLike[str] | None = ..., report: str | PathLike[str] | None = ...,
    history: str | PathLike[str] | None = ..., quiet: bool = ..., channel_axis: int | None = ...,
    axes: str | None = ..., out: Any = ..., full_output: Literal[True],
    progress: Callable[[Progress], object] | bool | None = ..., cancel: Event | None = ...,
    comm: Any = ...,
) -> tuple[NDArray[Any], Report]: ...

@overload
def denoise(
    image: Image, *, saturation: PerChannel[float | Literal["none"]] | None = ...,
    mask: str | PathLike[str] | Image | None = ..., alpha: PerChannel[float] | None = ...,
    sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    skip_nodata: bool = ..., padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    weigh_channels: bool = ..., components: int | None = ..., couple_frames: bool = ...,
    stripes: str | None = ..., method: Literal["auto", "paper", "cp"] | None = ...,
    tiles: Sequence[int] | None = ..., tol: float | None = ..., max_iter: int | None = ...,
    eta: float | None = ..., inner: int | None = ..., precision: DTypeLike = ...,
    memory: str | float | None = ..., resume: str | PathLike[str] | None = ..., no_mpi: bool = ...,
    gpu_aware_mpi: bool = ..., output_type: DTypeLike = ...,
    reference: str | PathLike[str] | Image | None = ..., preview: str | PathLike[str] | None = ...,
    report: str | PathLike[str] | None = ..., history: str | PathLike[str] | None = ...,
    quiet: bool = ..., channel_axis: int | None = ..., axes: str | None = ..., out: Any = ...,
    full_output: Literal[False] = ..., progress: Callable[[Progress], object] | bool | None = ...,
    cancel: Event | None = ..., comm: Any = ...,
) -> NDArray[Any]:
    """Removes noise and keeps edges.

    Parameters
    ----------
    image: anything with a shape that can be sliced, of any real type. NaN and masked pixels are
        unknown. It is not changed
    saturation: pixels from this value on are unknown
    mask: an image that shows the pixels to fill on black; or an array
    alpha: larger stays closer to the input (automatic)
    sigma: noise level, 0..1, to choose alpha by (estimated)
    fidelity: l2, l1 for outliers, poisson for photons (l2)
    regularizer: tv for edges, hessian for shading, or auto (tv)
    offset: the camera's dark level, for poisson (0)
    bounds: limits of the result; either may be left out
    skip_nodata: no-data is no part of the image, unless masked
    padding: wide areas of this value are no-data, or none
    hot_pixels: replace lone pixels that stand out by T, 0..1
    per_plane: choose for each plane, not once for a stack
    range: the values that count as 0 and 1 (the type's range)
    nodata: the value of missing pixels, or nan (from the file)
    volume: False solves slices apart (True if there are several)
    spacing: voxel size (from the file, or 1,1,1)
    couple_channels: keep the edges of all channels aligned
    weigh_channels: scale coupled channels to the same noise
    components: solve the channels' K principal components
    couple_frames: solve the frames of a movie together
    stripes: remove them: rows, columns, rings or rings:Y,X
    method: self-tuned, Park's steps, or undivided (auto)
    tiles: the tile grid (by image and model)
    tol: relative distance to the minimum energy (1e-3)
    max_iter: cap on outer iterations
    eta: penalty that ties the tiles together
    inner: local iterations per outer iteration
    precision: float32 or float64, for the kernels' arithmetic (float32)
    memory: the most that a rank may use, as 512M or 8G (all)
    resume: a folder for the state of a long job, which goes on from there if it was stopped; needs
        `out`
    no_mpi: work alone, in spite of `comm`
    gpu_aware_mpi: hand device memory straight to MPI
    output_type: same, uint8, uint16, float32 or float64 (same)
    reference: a clean image, to measure the PSNR; or an array
    preview: draw input, result and what was removed
    report: write a JSON summary
    history: write a CSV row per outer iteration
    quiet: False prints what was found and chosen
    channel_axis: the axis of the channels
    axes: in place of that, a letter of T, C, Z, Y and X for each axis (by an xarray's dims, or
        else a plane or volume)
    out: receives the result, in its own type; anything that can be assigned by slices
    full_output: return the `Report` too
    progress: receives a `Progress`; or False for no tqdm bar
    cancel: a `threading.Event`; once it is set, the call raises `Cancelled`
    comm: an mpi4py communicator, whose ranks all make this call and share its work
    """
@overload
def denoise(
    image: Image, *, saturation: PerChannel[float | Literal["none"]] | None = ...,
    mask: str | PathLike[str] | Image | None = ..., alpha: PerChannel[float] | None = ...,
    sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    skip_nodata: bool = ..., padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    weigh_channels: bool = ..., components: int | None = ..., couple_frames: bool = ...,
    stripes: str | None = ..., method: Literal["auto", "paper", "cp"] | None = ...,
    tiles: Sequence[int] | None = ..., tol: float | None = ..., max_iter: int | None = ...,
    eta: float | None = ..., inner: int | None = ..., precision: DTypeLike = ...,
    memory: str | float | None = ..., resume: str | PathLike[str] | None = ..., no_mpi: bool = ...,
    gpu_aware_mpi: bool = ..., output_type: DTypeLike = ...,
    reference: str | PathLike[str] | Image | None = ..., preview: str | PathLike[str] | None = ...,
    report: str | PathLike[str] | None = ..., history: str | PathLike[str] | None = ...,
    quiet: bool = ..., channel_axis: int | None = ..., axes: str | None = ..., out: Any = ...,
    full_output: Literal[True], progress: Callable[[Progress], object] | bool | None = ...,
    cancel: Event | None = ..., comm: Any = ...,
) -> tuple[NDArray[Any], Report]: ...

@overload
def deblur(
    image: Image, psf: str | PathLike[str] | Image | None = ..., *, na: float | None = ...,
    wavelength: PerChannel[float] | None = ..., index: float | None = ...,
    boundary: Literal["reflect", "zero", "unknown", "nearby"] | None = ..., mend_psf: bool = ...,
    saturation: PerChannel[float | Literal["none"]] | None = ...,
    mask: str | PathLike[str] | Image | None = ..., alpha: PerChannel[float] | None = ...,
    sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    skip_nodata: bool = ..., padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    stripes: str | None = ..., confocal: bool = ..., sample_index: float | None = ...,
    depth: float | None = ..., method: Literal["auto", "paper", "cp"] | None = ...,
    tiles: Sequence[int] | None = ..., tol: float | None = ..., max_iter: int | None = ...,
    eta: float | None = ..., inner: int | None = ..., precision: DTypeLike = ...,
    memory: str | float | None = ..., resume: str | PathLike[str] | None = ..., no_mpi: bool = ...,
    gpu_aware_mpi: bool = ..., output_type: DTypeLike = ...,
    reference: str | PathLike[str] | Image | None = ..., preview: str | PathLike[str] | None = ...,
    report: str | PathLike[str] | None = ..., history: str | PathLike[str] | None = ...,
    quiet: bool = ..., channel_axis: int | None = ..., axes: str | None = ..., out: Any = ...,
    full_output: Literal[False] = ..., progress: Callable[[Progress], object] | bool | None = ...,
    cancel: Event | None = ..., comm: Any = ...,
) -> NDArray[Any]:
    """Undoes a known blur.

    Parameters
    ----------
    image: anything with a shape that can be sliced, of any real type. NaN and masked pixels are
        unknown. It is not changed
    psf: box:WIDTH, gaussian:SIGMA or SZ,SY,SX, or a file; or an array
    na: compute the PSF: the numerical aperture (file)
    wavelength: of the emitted light, in nanometres (file)
    index: the refractive index of the immersion (file)
    boundary: outside: reflect, zero, unknown or nearby (reflect)
    mend_psf: free it of background, centre and resample it
    saturation: pixels from this value on are unknown
    mask: an image that shows the pixels to fill on black; or an array
    alpha: larger stays closer to the input (automatic)
    sigma: noise level, 0..1, to choose alpha by (estimated)
    fidelity: l2, l1 for outliers, poisson for photons (l2)
    regularizer: tv for edges, hessian for shading, or auto (tv)
    offset: the camera's dark level, for poisson (0)
    bounds: limits of the result; either may be left out
    skip_nodata: no-data is no part of the image, unless masked
    padding: wide areas of this value are no-data, or none
    hot_pixels: replace lone pixels that stand out by T, 0..1
    per_plane: choose for each plane, not once for a stack
    range: the values that count as 0 and 1 (the type's range)
    nodata: the value of missing pixels, or nan (from the file)
    volume: False solves slices apart (True if there are several)
    spacing: voxel size (from the file, or 1,1,1)
    couple_channels: keep the edges of all channels aligned
    stripes: remove them: rows, columns, rings or rings:Y,X
    confocal: square the PSF, as a small pinhole does
    sample_index: the sample's refractive index (the immersion's)
    depth: of the emitter in it (0; restore fits it)
    method: self-tuned, Park's steps, or undivided (auto)
    tiles: the tile grid (by image and model)
    tol: relative distance to the minimum energy (1e-3)
    max_iter: cap on outer iterations
    eta: penalty that ties the tiles together
    inner: local iterations per outer iteration
    precision: float32 or float64, for the kernels' arithmetic (float32)
    memory: the most that a rank may use, as 512M or 8G (all)
    resume: a folder for the state of a long job, which goes on from there if it was stopped; needs
        `out`
    no_mpi: work alone, in spite of `comm`
    gpu_aware_mpi: hand device memory straight to MPI
    output_type: same, uint8, uint16, float32 or float64 (same)
    reference: a clean image, to measure the PSNR; or an array
    preview: draw input, result and what was removed
    report: write a JSON summary
    history: write a CSV row per outer iteration
    quiet: False prints what was found and chosen
    channel_axis: the axis of the channels
    axes: in place of that, a letter of T, C, Z, Y and X for each axis (by an xarray's dims, or
        else a plane or volume)
    out: receives the result, in its own type; anything that can be assigned by slices
    full_output: return the `Report` too
    progress: receives a `Progress`; or False for no tqdm bar
    cancel: a `threading.Event`; once it is set, the call raises `Cancelled`
    comm: an mpi4py communicator, whose ranks all make this call and share its work
    """
@overload
def deblur(
    image: Image, psf: str | PathLike[str] | Image | None = ..., *, na: float | None = ...,
    wavelength: PerChannel[float] | None = ..., index: float | None = ...,
    boundary: Literal["reflect", "zero", "unknown", "nearby"] | None = ..., mend_psf: bool = ...,
    saturation: PerChannel[float | Literal["none"]] | None = ...,
    mask: str | PathLike[str] | Image | None = ..., alpha: PerChannel[float] | None = ...,
    sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    skip_nodata: bool = ..., padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    stripes: str | None = ..., confocal: bool = ..., sample_index: float | None = ...,
    depth: float | None = ..., method: Literal["auto", "paper", "cp"] | None = ...,
    tiles: Sequence[int] | None = ..., tol: float | None = ..., max_iter: int | None = ...,
    eta: float | None = ..., inner: int | None = ..., precision: DTypeLike = ...,
    memory: str | float | None = ..., resume: str | PathLike[str] | None = ..., no_mpi: bool = ...,
    gpu_aware_mpi: bool = ..., output_type: DTypeLike = ...,
    reference: str | PathLike[str] | Image | None = ..., preview: str | PathLike[str] | None = ...,
    report: str | PathLike[str] | None = ..., history: str | PathLike[str] | None = ...,
    quiet: bool = ..., channel_axis: int | None = ..., axes: str | None = ..., out: Any = ...,
    full_output: Literal[True], progress: Callable[[Progress], object] | bool | None = ...,
    cancel: Event | None = ..., comm: Any = ...,
) -> tuple[NDArray[Any], Report]: ...

@overload
def inpaint(
    image: Image, mask: str | PathLike[str] | Image | None = ..., *,
    saturation: PerChannel[float | Literal["none"]] | None = ...,
    alpha: PerChannel[float] | None = ..., sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    keep_known: bool = ..., skip_nodata: bool = ..., hot_pixels: PerChannel[float] | None = ...,
    per_plane: bool = ..., range: Sequence[float] | None = ...,
    nodata: float | Literal["nan"] | None = ..., volume: bool = ...,
    spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    method: Literal["auto", "paper", "cp"] | None = ..., tiles: Sequence[int] | None = ...,
    tol: float | None = ..., max_iter: int | None = ..., eta: float | None = ...,
    inner: int | None = ..., precision: DTypeLike = ..., memory: str | float | None = ...,
    resume: str | PathLike[str] | None = ..., no_mpi: bool = ..., gpu_aware_mpi: bool = ...,
    output_type: DTypeLike = ..., reference: str | PathLike[str] | Image | None = ...,
    preview: str | PathLike[str] | None = ..., report: str | PathLike[str] | None = ...,
    history: str | PathLike[str] | None = ..., quiet: bool = ..., channel_axis: int | None = ...,
    axes: str | None = ..., out: Any = ..., full_output: Literal[False] = ...,
    progress: Callable[[Progress], object] | bool | None = ..., cancel: Event | None = ...,
    comm: Any = ...,
) -> NDArray[Any]:
    """Fills the pixels that are true in `mask`, masked, NaN or no-data.

    `mask` may lack the image's times, channels and slices.

    Parameters
    ----------
    image: anything with a shape that can be sliced, of any real type. NaN and masked pixels are
        unknown. It is not changed
    mask: an image that shows the pixels to fill on black; or an array
    saturation: pixels from this value on are unknown
    alpha: larger stays closer to the input (automatic)
    sigma: noise level, 0..1, to choose alpha by (estimated)
    fidelity: l2, l1 for outliers, poisson for photons (l2)
    regularizer: tv for edges, hessian for shading, or auto (tv)
    offset: the camera's dark level, for poisson (0)
    bounds: limits of the result; either may be left out
    keep_known: without this, the known pixels are denoised too
    skip_nodata: no-data is no part of the image, unless masked
    hot_pixels: replace lone pixels that stand out by T, 0..1
    per_plane: choose for each plane, not once for a stack
    range: the values that count as 0 and 1 (the type's range)
    nodata: the value of missing pixels, or nan (from the file)
    volume: False solves slices apart (True if there are several)
    spacing: voxel size (from the file, or 1,1,1)
    couple_channels: keep the edges of all channels aligned
    method: self-tuned, Park's steps, or undivided (auto)
    tiles: the tile grid (by image and model)
    tol: relative distance to the minimum energy (1e-3)
    max_iter: cap on outer iterations
    eta: penalty that ties the tiles together
    inner: local iterations per outer iteration
    precision: float32 or float64, for the kernels' arithmetic (float32)
    memory: the most that a rank may use, as 512M or 8G (all)
    resume: a folder for the state of a long job, which goes on from there if it was stopped; needs
        `out`
    no_mpi: work alone, in spite of `comm`
    gpu_aware_mpi: hand device memory straight to MPI
    output_type: same, uint8, uint16, float32 or float64 (same)
    reference: a clean image, to measure the PSNR; or an array
    preview: draw input, result and what was removed
    report: write a JSON summary
    history: write a CSV row per outer iteration
    quiet: False prints what was found and chosen
    channel_axis: the axis of the channels
    axes: in place of that, a letter of T, C, Z, Y and X for each axis (by an xarray's dims, or
        else a plane or volume)
    out: receives the result, in its own type; anything that can be assigned by slices
    full_output: return the `Report` too
    progress: receives a `Progress`; or False for no tqdm bar
    cancel: a `threading.Event`; once it is set, the call raises `Cancelled`
    comm: an mpi4py communicator, whose ranks all make this call and share its work
    """
@overload
def inpaint(
    image: Image, mask: str | PathLike[str] | Image | None = ..., *,
    saturation: PerChannel[float | Literal["none"]] | None = ...,
    alpha: PerChannel[float] | None = ..., sigma: PerChannel[float] | None = ...,
    fidelity: PerChannel[Literal["l2", "l1", "poisson"]] | None = ...,
    regularizer: PerChannel[Literal["tv", "hessian", "auto"]] | None = ...,
    offset: PerChannel[float] | None = ..., bounds: PerChannel[Sequence[float | None]] | None = ...,
    keep_known: bool = ..., skip_nodata: bool = ..., hot_pixels: PerChannel[float] | None = ...,
    per_plane: bool = ..., range: Sequence[float] | None = ...,
    nodata: float | Literal["nan"] | None = ..., volume: bool = ...,
    spacing: Sequence[float] | None = ..., couple_channels: bool = ...,
    method: Literal["auto", "paper", "cp"] | None = ..., tiles: Sequence[int] | None = ...,
    tol: float | None = ..., max_iter: int | None = ..., eta: float | None = ...,
    inner: int | None = ..., precision: DTypeLike = ..., memory: str | float | None = ...,
    resume: str | PathLike[str] | None = ..., no_mpi: bool = ..., gpu_aware_mpi: bool = ...,
    output_type: DTypeLike = ..., reference: str | PathLike[str] | Image | None = ...,
    preview: str | PathLike[str] | None = ..., report: str | PathLike[str] | None = ...,
    history: str | PathLike[str] | None = ..., quiet: bool = ..., channel_axis: int | None = ...,
    axes: str | None = ..., out: Any = ..., full_output: Literal[True],
    progress: Callable[[Progress], object] | bool | None = ..., cancel: Event | None = ...,
    comm: Any = ...,
) -> tuple[NDArray[Any], Report]: ...

@overload
def segment(
    image: Image, *, mask: str | PathLike[str] | Image | None = ...,
    c1: PerChannel[float] | None = ..., c2: PerChannel[float] | None = ...,
    regions: int | None = ..., levels: Sequence[float] | None = ..., uneven: bool = ...,
    alpha: PerChannel[float] | None = ..., skip_nodata: bool = ...,
    padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ..., soft: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ...,
    method: Literal["auto", "paper", "cp"] | None = ..., tiles: Sequence[int] | None = ...,
    tol: float | None = ..., max_iter: int | None = ..., eta: float | None = ...,
    inner: int | None = ..., precision: DTypeLike = ..., memory: str | float | None = ...,
    resume: str | PathLike[str] | None = ..., no_mpi: bool = ..., gpu_aware_mpi: bool = ...,
    output_type: DTypeLike = ..., reference: str | PathLike[str] | Image | None = ...,
    preview: str | PathLike[str] | None = ..., report: str | PathLike[str] | None = ...,
    history: str | PathLike[str] | None = ..., quiet: bool = ..., channel_axis: int | None = ...,
    axes: str | None = ..., out: Any = ..., full_output: Literal[False] = ...,
    progress: Callable[[Progress], object] | bool | None = ..., cancel: Event | None = ...,
    comm: Any = ...,
) -> NDArray[Any]:
    """Splits an image into regions of different brightness.

    The result is 0 or 255 in uint8, or with soft=True from 0 to 1 in float32. With regions=K it is
    the labels 0 to K - 1, in order of brightness.

    Parameters
    ----------
    image: anything with a shape that can be sliced, of any real type. NaN and masked pixels are
        unknown. It is not changed
    mask: an image that shows the pixels to fill on black; or an array
    c1: intensity of the object, 0..1 (found from the image)
    c2: intensity of the background, 0..1 (likewise)
    regions: write the labels 0 to K - 1, from dark to bright
    levels: the intensities of those regions, 0..1 (found)
    uneven: the light or the background varies slowly
    alpha: larger stays closer to the input (automatic)
    skip_nodata: no-data is no part of the image, unless masked
    padding: wide areas of this value are no-data, or none
    hot_pixels: replace lone pixels that stand out by T, 0..1
    per_plane: choose for each plane, not once for a stack
    soft: write u in 0..1 as float, not a 0/255 mask
    range: the values that count as 0 and 1 (the type's range)
    nodata: the value of missing pixels, or nan (from the file)
    volume: False solves slices apart (True if there are several)
    spacing: voxel size (from the file, or 1,1,1)
    method: self-tuned, Park's steps, or undivided (auto)
    tiles: the tile grid (by image and model)
    tol: relative distance to the minimum energy (1e-3)
    max_iter: cap on outer iterations
    eta: penalty that ties the tiles together
    inner: local iterations per outer iteration
    precision: float32 or float64, for the kernels' arithmetic (float32)
    memory: the most that a rank may use, as 512M or 8G (all)
    resume: a folder for the state of a long job, which goes on from there if it was stopped; needs
        `out`
    no_mpi: work alone, in spite of `comm`
    gpu_aware_mpi: hand device memory straight to MPI
    output_type: same, uint8, uint16, float32 or float64 (same)
    reference: a clean image, to measure the PSNR; or an array
    preview: draw the input, the regions and their outlines
    report: write a JSON summary
    history: write a CSV row per outer iteration
    quiet: False prints what was found and chosen
    channel_axis: the axis of the channels
    axes: in place of that, a letter of T, C, Z, Y and X for each axis (by an xarray's dims, or
        else a plane or volume)
    out: receives the result, in its own type; anything that can be assigned by slices
    full_output: return the `Report` too
    progress: receives a `Progress`; or False for no tqdm bar
    cancel: a `threading.Event`; once it is set, the call raises `Cancelled`
    comm: an mpi4py communicator, whose ranks all make this call and share its work
    """
@overload
def segment(
    image: Image, *, mask: str | PathLike[str] | Image | None = ...,
    c1: PerChannel[float] | None = ..., c2: PerChannel[float] | None = ...,
    regions: int | None = ..., levels: Sequence[float] | None = ..., uneven: bool = ...,
    alpha: PerChannel[float] | None = ..., skip_nodata: bool = ...,
    padding: PerChannel[float | Literal["none"]] | None = ...,
    hot_pixels: PerChannel[float] | None = ..., per_plane: bool = ..., soft: bool = ...,
    range: Sequence[float] | None = ..., nodata: float | Literal["nan"] | None = ...,
    volume: bool = ..., spacing: Sequence[float] | None = ...,
    method: Literal["auto", "paper", "cp"] | None = ..., tiles: Sequence[int] | None = ...,
    tol: float | None = ..., max_iter: int | None = ..., eta: float | None = ...,
    inner: int | None = ..., precision: DTypeLike = ..., memory: str | float | None = ...,
    resume: str | PathLike[str] | None = ..., no_mpi: bool = ..., gpu_aware_mpi: bool = ...,
    output_type: DTypeLike = ..., reference: str | PathLike[str] | Image | None = ...,
    preview: str | PathLike[str] | None = ..., report: str | PathLike[str] | None = ...,
    history: str | PathLike[str] | None = ..., quiet: bool = ..., channel_axis: int | None = ...,
    axes: str | None = ..., out: Any = ..., full_output: Literal[True],
    progress: Callable[[Progress], object] | bool | None = ..., cancel: Event | None = ...,
    comm: Any = ...,
) -> tuple[NDArray[Any], Report]: ...
