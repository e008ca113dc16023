"""The experiments of J. Park, arXiv:2002.10070, section 4, with the results published there."""

from dataclasses import dataclass

GRIDS = (1, 2, 4, 8, 16)
NOISY = "--noise gaussian:0.1"
ROF = "denoise --alpha 10"


@dataclass(frozen=True)
class Experiment:
    title: str
    damage: str  # flags of `vartile degrade`
    model: str  # command and flags of `vartile`
    eta: float
    inner: int
    # Published, for each of GRIDS. The undivided solver's iterations are not given.
    iterations: tuple[int | None, ...]
    seconds: tuple[float, ...]
    psnr: tuple[float, ...] = ()
    input_psnr: float | None = None
    regularizer: str = "tv"
    box: int = 1
    rival: str = ""  # the other decomposition that the paper compares with
    rival_arguments: str = ""  # of vartile_baseline, from TAU on


def _deblurring(box: int, seconds: tuple[float, ...], psnr: tuple[float, ...],
                input_psnr: float) -> Experiment:
    blur = f"--psf box:{box} --boundary zero"
    return Experiment(f"TV-L1 deblurring, box {box}", blur,
                      f"deblur --fidelity l1 --alpha 10 {blur}", 10, 50, (None, 16, 21, 25, 31),
                      seconds, psnr, input_psnr, box=box, rival="lnp",
                      rival_arguments=f"0.1 10 {box}")


def _hessian(percent: int, iterations: tuple[int | None, ...], seconds: tuple[float, ...],
             psnr: tuple[float, ...], input_psnr: float) -> Experiment:
    return Experiment(f"Hessian-L1, {percent} % noise", f"--noise salt-pepper:{percent / 100}",
                      "denoise --fidelity l1 --regularizer hessian --alpha 1", 20, 50, iterations,
                      seconds, psnr, input_psnr, regularizer="hessian")


EXPERIMENTS = {
    "segmentation": Experiment(
        "Segmentation", "", "segment --alpha 10 --c1 0.6 --c2 0.1", 1, 10, (None, 73, 73, 72, 72),
        (31.40, 45.30, 15.21, 6.95, 4.82), rival="dct", rival_arguments="1 10 0.6 0.1"),
    "box17": _deblurring(17, (1240.02, 1878.74, 464.33, 136.33, 39.22),
                         (40.48, 41.71, 41.67, 41.62, 41.47), 29.16),
    "box33": _deblurring(33, (6890.73, 11286.46, 2919.95, 838.28, 231.90),
                         (35.16, 36.09, 36.07, 36.02, 35.91), 24.04),
    "hessian20": _hessian(20, (None, 37, 38, 39, 41), (830.96, 239.21, 62.19, 17.24, 4.49),
                          (57.68, 58.36, 58.35, 58.33, 57.30), 12.07),
    "hessian40": _hessian(40, (None, 47, 49, 52, 57), (1103.97, 295.99, 78.18, 22.67, 7.16),
                          (54.86, 55.65, 55.64, 55.63, 55.61), 9.67),
}


def fixed_work(outer: int) -> str:
    """Flags for `outer` x 50 local iterations. Unlike 0, the tolerance keeps the stop rule on."""
    return f"--method paper --inner 50 --max-iter {outer} --tol 1e-12"
