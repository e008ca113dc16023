"""What the scripts of this folder share: options, test images, runs of vartile, and output."""

import argparse
import csv
import json
import os
import platform
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
TILE_SIDE = 128
Row = Sequence[object]


class Failure(Exception):
    """Ends a script with one line."""


@dataclass(frozen=True)
class Layout:
    """How a run is started under mpirun."""

    ranks: int
    threads: int = 1
    oversubscribed: bool = False

    @property
    def cores(self) -> int:
        return self.ranks * self.threads

    def launcher(self) -> list[str]:
        if self.oversubscribed:
            placement = "--oversubscribe --bind-to none --mca mpi_yield_when_idle 1"
        else:
            placement = (f"--map-by slot:PE={self.threads} --bind-to core "
                         "-x OMP_PROC_BIND=close -x OMP_PLACES=cores")
        return (f"mpirun --allow-run-as-root -np {self.ranks} {placement} "
                f"-x OMP_NUM_THREADS={self.threads}").split()


def available_cores() -> int:
    """The physical cores of the Slurm allocation or, outside one, of this process."""
    if "SLURM_NTASKS" in os.environ:
        return int(os.environ["SLURM_NTASKS"]) * int(os.environ.get("SLURM_CPUS_PER_TASK", 1))
    lists = [Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
             for cpu in os.sched_getaffinity(0)]
    cores = len({path.read_text() if path.exists() else path for path in lists})
    limit = Path("/sys/fs/cgroup/cpu.max")
    quota, period = limit.read_text().split() if limit.exists() else ("max", "1")
    return cores if quota == "max" else max(min(cores, int(quota) // int(period)), 1)


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    caches = [f"L{(path / 'level').read_text().strip()} {(path / 'size').read_text().strip()}"
              for path in sorted(Path("/sys/devices/system/cpu/cpu0/cache").glob("index[23]"))]
    vectors = next((name for name in ("avx512f", "avx2", "sve", "asimd")
                    if any(name in line.split() for line in lines)), "no wide vectors")
    return ", ".join([*(names[:1] or [platform.machine()]), f"{available_cores()} cores", vectors,
                      *caches])


def execute(*command: object) -> str:
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    except OSError as error:
        raise Failure(f"cannot run {words[0]}: {error.strerror}") from error
    if done.returncode != 0:
        raise Failure(f"{shlex.join(words)} ended with {done.returncode}: {done.stderr.strip()}")
    return done.stdout


def read_csv(text: str) -> list[dict[str, float]]:
    return [{key: float(value) for key, value in row.items() if value}
            for row in csv.DictReader(text.splitlines())]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--image", type=Path, help="a clean picture (default: a phantom)")
    parser.add_argument("--size", type=positive,
                        help="its longer side after bicubic resizing (default: its own; phantom "
                             "2048; 256 with --quick)")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build folder")
    parser.add_argument("--output", type=Path, help="for the results (default: BUILD/results)")
    parser.add_argument("--quick", action="store_true", help="small sizes, to check the script")
    return parser


class Bench:
    """One run of a script: its options, a folder of temporary files and its Markdown page."""

    def __init__(self, args: argparse.Namespace, work: Path, title: str) -> None:
        self.args = args
        self.work = work
        self.quick: bool = args.quick
        self.program = args.build / "vartile"
        self.result = work / "result.tif"
        self.files = 0
        command = shlex.join([f"perf/{Path(sys.argv[0]).name}", *sys.argv[1:]])
        version = " ".join(execute(self.program, "--version").split())
        self.page = [f"# {title}", f"- Command: `{command}`\n- Hardware: {hardware()}\n"
                     f"- Program: {version}\n- Load average at the start: {os.getloadavg()[0]:.1f}"]
        if self.quick:
            self.say("Quick mode: these figures only show that the script works.")

    def save(self, pixels: np.ndarray) -> Path:
        path = self._new_file()
        tifffile.imwrite(path, pixels, photometric="minisblack")
        return path

    def phantom(self, *shape: int) -> Path:
        path = self._new_file()
        execute(self.program, "phantom", path, "--size", "x".join(map(str, shape)),
                "--output-type", "float32")
        return path

    def picture(self, size: int | None = None) -> np.ndarray:
        """The clean picture, grey and in 0..1."""
        size = size or self.args.size or (256 if self.quick else None)
        if self.args.image is None:
            return tifffile.imread(self.phantom(size or 2048, size or 2048))
        return read_picture(self.args.image, size)

    def describe(self, picture: np.ndarray) -> str:
        name = self.args.image.name if self.args.image else "the phantom"
        return f"{name} at {' x '.join(map(str, picture.shape))}"

    def degrade(self, clean: Path, flags: str) -> Path:
        if not flags:
            return clean
        path = self._new_file()
        execute(self.program, "degrade", clean, path, "--seed", 1, *flags.split())
        return path

    def solve(self, flags: str, image: Path, *more: object, layout: Layout | None = None) -> Any:
        """Runs `vartile FLAGS` into `self.result`. The report gains the process's `wall` time."""
        command, *rest = flags.split()
        report = self.work / "report.json"
        self.result.unlink(missing_ok=True)
        start = time.perf_counter()
        execute(*(layout.launcher() if layout else []), self.program, command, image, self.result,
                *rest, *more, "--quiet", "--report", report)
        wall = time.perf_counter() - start
        return json.loads(report.read_text()) | {"wall": wall}

    def history(self, flags: str, image: Path) -> list[dict[str, float]]:
        path = self.work / "history.csv"
        self.solve(flags, image, "--history", path)
        return read_csv(path.read_text())

    def say(self, text: str) -> None:
        self.page.append(text)
        print(text, end="\n\n", flush=True)

    def table(self, header: Row, rows: Iterable[Row]) -> None:
        lines = [header, ["---"] * len(header), *rows]
        self.say("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    def write_csv(self, name: str, header: Row, rows: Iterable[Row]) -> None:
        with open(self.args.output / name, "w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header, *rows])

    def write_plot(self, name: str, figure: Any, caption: str) -> None:
        path = self.args.output / name
        figure.savefig(path, dpi=80)
        Image.open(path).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(path)
        self.say(f"![{caption}]({name})")

    def _new_file(self) -> Path:
        self.files += 1
        return self.work / f"{self.files}.tif"


def read_picture(path: Path, size: int | None) -> np.ndarray:
    """Grey, in 0..1 (floats as they are), and with a longer side of `size`."""
    try:
        image = Image.open(path)
        pixels = np.asarray(image if image.mode[0] in "IF" else image.convert("L"))
    except OSError as error:
        raise Failure(f"cannot read {path}: {error}") from error
    white = {"f": 1, "u": 256**pixels.itemsize - 1, "i": 65535}[pixels.dtype.kind]
    # An 8-bit picture stays one: without its rounding, restorations would score several dB higher.
    grey = Image.fromarray(pixels if pixels.dtype == np.uint8 else pixels.astype(np.float32))
    scale = size / max(grey.size) if size else 1
    width, height = (max(round(side * scale), 1) for side in grey.size)
    return np.asarray(grey.resize((width, height), Image.Resampling.BICUBIC), np.float32) / white


def tile_flag(shape: Sequence[int]) -> str:
    """Tiles of the size that the paper's 16 x 16 grid has."""
    return "--tiles " + "x".join(str(max(side // TILE_SIDE, 1)) for side in shape)


def panels(rows: int, columns: int) -> tuple[Any, Any]:
    from matplotlib.figure import Figure  # slow to load, and most scripts do not plot

    figure = Figure(figsize=(3.3 * columns, 2.9 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def main(parser: argparse.ArgumentParser, title: str, script: Callable[[Bench], None]) -> None:
    """Runs `script`, and writes what it says to OUTPUT/SCRIPT.md."""
    args = parser.parse_args()
    args.output = args.output or args.build / "results"
    name = Path(sys.argv[0]).stem
    try:
        args.output.mkdir(parents=True, exist_ok=True)
        # Unlike /tmp, the output folder is visible from all nodes of a cluster.
        with tempfile.TemporaryDirectory(dir=args.output) as work:
            bench = Bench(args, Path(work), title)
            script(bench)
        (args.output / f"{name}.md").write_text("\n\n".join(bench.page) + "\n")
    except (Failure, OSError) as error:
        sys.exit(f"{name}: {error}")
