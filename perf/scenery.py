"""Generated scenes, without noise."""

from collections.abc import Callable

import numpy as np
import scipy.ndimage as ndi

Random = np.random.Generator
Scene = Callable[[Random, int], np.ndarray]


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def stretched(image: np.ndarray) -> np.ndarray:
    return (image - image.min()) / (np.ptp(image) or 1)


def frequencies(side: int) -> np.ndarray:
    """In cycles for each pixel."""
    return np.hypot(np.fft.fftfreq(side, 1.0)[:, None], np.fft.rfftfreq(side, 1.0))


def shaped(image: np.ndarray, gain: np.ndarray) -> np.ndarray:
    return np.fft.irfft2(np.fft.rfft2(image) * gain, image.shape)


def fractal(random: Random, side: int, decay: float) -> np.ndarray:
    """A Gaussian field of unit variance, whose power falls as the frequency to `decay`."""
    field = shaped(random.normal(size=(side, side)), (frequencies(side) + 0.01) ** (-decay / 2))
    return (field - field.mean()) / field.std()


# Scenes lie in 0..1.

def leaves(random: Random, side: int) -> np.ndarray:
    """Discs of all sizes that hide one another, which have the statistics of a photograph."""
    y, x = np.indices((side, side))
    scene = np.full((side, side), 0.5)
    grain = fractal(random, side, 2)
    smallest = log_uniform(random, 2, 8)
    for radius in np.minimum(smallest * random.random(int(8 * side / smallest)) ** -0.5, side / 4):
        row, column = random.uniform(0, side, 2)
        box = tuple(slice(max(int(c - radius), 0), int(c + radius) + 1) for c in (row, column))
        disc = np.hypot(y[box] - row, x[box] - column) < radius
        shade = random.random() + random.exponential(0.015) * grain[box]
        scene[box] = np.where(disc, shade, scene[box])
    return stretched(ndi.gaussian_filter(scene, random.uniform(0.4, 1.2)))


def nuclei(random: Random, side: int) -> np.ndarray:
    bodies = ndi.gaussian_filter(random.normal(size=(side, side)), random.uniform(5, 12))
    inside = bodies > random.uniform(0.3, 1.3) * bodies.std()
    dye = inside * np.exp(0.3 * fractal(random, side, 2.5))
    return stretched(ndi.gaussian_filter(dye, random.uniform(0.8, 2)))


def fibres(random: Random, side: int) -> np.ndarray:
    field = ndi.gaussian_filter(random.normal(size=(side, side)), random.uniform(6, 16))
    lines = (ndi.minimum_filter(field, 2) < 0) & (field > 0)
    dye = lines * np.exp(0.5 * fractal(random, side, 4))
    return 0.05 + 0.95 * stretched(ndi.gaussian_filter(dye, random.uniform(0.8, 1.8)))


def beads(random: Random, side: int) -> np.ndarray:
    points = random.random((side, side)) < log_uniform(random, 5e-4, 1e-2)
    dye = points * random.uniform(0.3, 1, points.shape)
    ground = log_uniform(random, 0.005, 0.15)
    return ground + (1 - ground) * stretched(ndi.gaussian_filter(dye, random.uniform(0.6, 1.8)))


def grains(random: Random, side: int) -> np.ndarray:
    count = int(log_uniform(random, 30, 600))
    seeds = np.zeros((side, side))
    seeds[tuple(random.integers(0, side, (2, count)))] = random.uniform(0.1, 1, count)
    nearest = ndi.distance_transform_edt(seeds == 0, return_indices=True)[1]
    return ndi.gaussian_filter(seeds[tuple(nearest)], random.uniform(0.5, 1))


def terrain(random: Random, side: int) -> np.ndarray:
    heights = fractal(random, side, random.uniform(3, 5))
    return stretched(ndi.gaussian_filter(heights, random.uniform(0.3, 2.5)))


def turf(random: Random, side: int) -> np.ndarray:
    """Fine texture everywhere, here stronger and there weaker."""
    strength = np.exp(random.uniform(0.2, 0.8) * fractal(random, side, 3))
    texture = strength * fractal(random, side, random.uniform(1, 2.5))
    return stretched(ndi.gaussian_filter(np.tanh(texture / 2), random.uniform(0.3, 1)))


def minerals(random: Random, side: int) -> np.ndarray:
    """A few levels of grey, with edges as sharp as a drawing's or softer."""
    field = ndi.gaussian_filter(random.normal(size=(side, side)), log_uniform(random, 1.5, 14))
    limits = np.sort(random.uniform(-1.3, 1.3, random.integers(1, 4))) * field.std()
    levels = random.random(len(limits) + 1)[np.digitize(field, limits)]
    return stretched(ndi.gaussian_filter(levels, random.uniform(-0.5, 1.5)))


def lattice(random: Random, side: int) -> np.ndarray:
    """Waves, dots or masonry."""
    warp = random.choice([0, random.uniform(0, 2)])
    y, x = np.indices((side, side)) + warp * np.array([fractal(random, side, 5) for _ in "yx"])
    angle = random.choice([0, random.normal(0, 0.1), random.uniform(0, np.pi)])
    period = log_uniform(random, 4, 60)
    rows = (y * np.cos(angle) + x * np.sin(angle)) / period
    columns = (x * np.cos(angle) - y * np.sin(angle)) / period
    kind = random.integers(3)
    if kind == 0:
        across = np.sin(2 * np.pi * columns * random.uniform(0.3, 1.2))
        return stretched(np.sin(2 * np.pi * rows) + random.random() * across)
    if kind == 1:
        dots = np.hypot(rows % 1 - 0.5, columns % 1 - 0.5) < random.uniform(0.2, 0.45)
        return stretched(ndi.gaussian_filter(1.0 * dots, random.uniform(-0.7, 1.3)))
    joint = random.uniform(0.1, 0.4)
    stones = (rows % 1 > joint) & ((columns / 3 + np.floor(rows) / 2) % 1 > joint / 3)
    grain = log_uniform(random, 0.01, 0.3) * fractal(random, side, random.uniform(1, 3))
    return stretched(ndi.gaussian_filter(stones * (1 + grain), random.uniform(0.5, 1.3)))


def crowd(random: Random, side: int) -> np.ndarray:
    """Spots that may leave no ground between them."""
    points = random.random((side, side)) < log_uniform(random, 2e-3, 4e-2)
    dye = points * random.uniform(random.random(), 1, points.shape)
    return stretched(ndi.gaussian_filter(dye, random.uniform(0.7, 2.4)))


def gravel(random: Random, side: int) -> np.ndarray:
    """Pebbles or straw, with dark gaps."""
    width = log_uniform(random, 0.6, 4)
    field = ndi.gaussian_filter(random.normal(size=(side, side)),
                                (width * random.choice([1, random.uniform(1, 4)]), width))
    stones = np.tanh(random.uniform(0.5, 3) * abs(field) / field.std())
    shades = np.exp(0.3 * fractal(random, side, random.uniform(1.5, 3)))
    return stretched(ndi.gaussian_filter(stones * shades, random.uniform(0.3, 0.9)))


def drawing(random: Random, side: int) -> np.ndarray:
    """Unblurred discs of one size or of several, on a ground that may slope."""
    y, x = np.indices((side, side))
    period = log_uniform(random, 10, 80)
    cells = (y // period).astype(int), (x // period).astype(int)
    radii = period * np.abs(random.normal(random.uniform(0.2, 0.45), random.choice([0, 0.1]),
                                          (side, side)))
    discs = np.hypot(y % period - period / 2, x % period - period / 2) < radii[cells]
    return stretched(discs + random.choice([0, log_uniform(random, 0.3, 10)]) * x / side)


SCENES: list[Scene] = [leaves, nuclei, fibres, beads, grains, terrain, turf]


class Collage:
    """A scene of any kind, or of several. It cuts them from a stock, which is far quicker."""

    KINDS = [*SCENES, leaves, nuclei, beads, terrain, minerals, minerals, lattice, crowd, gravel,
             drawing, drawing]

    def __init__(self, of_each_kind: int, side: int) -> None:
        random = np.random.default_rng(0)
        self.stock: dict[Scene, list[np.ndarray]] = {kind: [] for kind in self.KINDS}
        for kind in self.KINDS * of_each_kind:
            self.stock[kind].append(kind(random, side).astype(np.float32))

    def cut(self, random: Random, side: int, *kinds: Scene) -> np.ndarray:
        among = kinds or self.KINDS
        stock = self.stock[among[random.integers(len(among))]]
        whole = np.rot90(stock[random.integers(len(stock))], random.integers(4))
        y, x = random.integers(len(whole) - side + 1, size=2)
        # Rows may lie further apart than columns, as the slices of a stack do.
        step = random.integers(2, 6) if random.random() < 0.07 else 1
        rows = abs((y + step * np.arange(side)) % (2 * len(whole) - 2) - len(whole) + 1)
        part = stretched(whole[rows, x:x + side].astype(float))
        return 1 - part if random.random() < 0.1 else part

    def __call__(self, random: Random, side: int) -> np.ndarray:
        scene = self.cut(random, side)
        while random.random() < 0.45:
            other, smooth = self.cut(random, side), self.cut(random, side, terrain)
            way = random.integers(5)
            if way == 0:
                scene = scene + log_uniform(random, 0.02, 1) * other
            elif way == 1:
                scene = scene * (1 + log_uniform(random, 0.05, 2) * other)
            elif way == 2:
                mask = np.clip(log_uniform(random, 2, 50) * (smooth - 0.5) + 0.5, 0, 1)
                scene = mask * scene + (1 - mask) * other * random.random()
            elif way == 3:
                scene = scene * smooth**2
            else:  # a material of one brightness is rough
                rough = np.exp(-((stretched(scene) - random.uniform(0.2, 1)) / 0.3) ** 4)
                texture = self.cut(random, side, turf, gravel) - 0.5
                scene = scene + log_uniform(random, 0.05, 0.8) * rough * texture
        if random.random() < 0.12:
            scene = ndi.gaussian_filter(scene, log_uniform(random, 0.5, 5))
        ground = random.choice([0, log_uniform(random, 0.01, 0.7)])
        return ground + (1 - ground) * stretched(scene)
