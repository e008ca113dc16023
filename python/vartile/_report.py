"""The keys of a job's report, which is a plain dict. The manual explains them."""

from typing import Any, Literal, TypedDict


class Noise(TypedDict):
    kind: Literal["constant", "photon", "speckle", "none"]
    sigma: float
    gain: float | None
    offset: float | None
    looks: float | None
    correlation: list[float]
    impulses: float
    levels: list[list[float]]


class Check(TypedDict):
    passed: bool
    light: float | None
    removed: float | None
    removed_coarse: float | None


class Plane(TypedDict):
    regularizer: str
    fidelity: str
    alpha: float
    sigma: float | None
    c1: float | None
    c2: float | None
    padding: float | None
    noise: Noise | None


class Region(TypedDict):
    level: float
    share: float
    pixels: int
    volume: float | None


class _OfSegmentation(TypedDict, total=False):
    regions: list[Region]


class Channel(Plane, _OfSegmentation):
    check: Check | None


class Seconds(TypedDict):
    read: float
    solve: float
    choose: float
    exchange: float
    write: float
    total: float


class _Sometimes(TypedDict, total=False):
    planes: list[Plane]
    components: list[Plane]


class Report(Channel, _Sometimes):
    """What a job found, chose and reached. The keys of a channel are those of the first."""

    energy: float
    gap: float | None
    converged: bool
    outer_iterations: int
    inner_iterations: int
    channels: list[Channel]
    hot_pixels: int
    saturated_pixels: int
    command: list[str]
    settings: dict[str, Any]
    findings: list[str]
    warnings: list[str]
    solves: int
    blocks: int
    tiles: list[int]
    ranks: int
    threads: int
    backend: str
    psnr: float | None
    input_psnr: float | None
    peak_memory_bytes: int
    seconds: Seconds
