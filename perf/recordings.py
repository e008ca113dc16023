"""Generated recordings whose truth is known: a scene, a detector, and what software did next."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.ndimage as ndi
from PIL import Image

Random = np.random.Generator
Scene = Callable[[Random, int], np.ndarray]


@dataclass
class Recording:
    pixels: np.ndarray
    truth: np.ndarray
    dark: float = 0  # the value without light
    padding: np.ndarray | None = None

    def scored(self) -> np.ndarray:
        if self.padding is None:
            return np.ones(self.truth.shape, bool)
        return ~ndi.binary_dilation(self.padding, iterations=2)

    def error(self, image: np.ndarray) -> float:
        return float(np.sqrt(np.mean((image - self.truth)[self.scored()] ** 2)))

    def filtered(self, step: Callable[[np.ndarray], np.ndarray]) -> "Recording":
        return Recording(step(self.pixels), step(self.truth), self.dark)


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def stretched(image: np.ndarray) -> np.ndarray:
    return (image - image.min()) / np.ptp(image)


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


SCENES: list[Scene] = [leaves, nuclei, fibres, beads, grains, terrain, turf]


def camera(random: Random, scene: np.ndarray) -> Recording:
    photons = log_uniform(random, 4, 3000) * scene
    gain, dark = log_uniform(random, 0.5, 10), float(random.choice([64, 500, 30000]))
    electrons = random.normal(random.poisson(photons), random.uniform(1, 3))
    return Recording(dark + gain * electrons, dark + gain * photons, dark)


def photon_counter(random: Random, scene: np.ndarray) -> Recording:
    photons = log_uniform(random, 0.3, 20) * (scene + 0.02)
    return Recording(random.poisson(photons).astype(float), photons)


def photomultiplier(random: Random, scene: np.ndarray) -> Recording:
    photons = log_uniform(random, 0.5, 40) * (scene + 0.02)
    stages, gain = log_uniform(random, 1, 6), 150
    pulses = random.gamma(stages * random.poisson(photons), gain / stages)
    return Recording(random.normal(200 + pulses, log_uniform(random, 2, 20)),
                     200 + gain * photons, 200)


def thermal(random: Random, scene: np.ndarray) -> Recording:
    truth = 1000 + 3000 * scene
    return Recording(random.normal(truth, 3000 * log_uniform(random, 0.001, 0.3)), truth)


def back_projection(random: Random, scene: np.ndarray) -> Recording:
    radius = frequencies(len(scene))
    window = np.exp(-(radius / random.uniform(0.2, 0.5)) ** 2)
    noise = shaped(random.normal(size=scene.shape), np.sqrt(radius) * window)
    truth = 1500 * scene - 1000
    return Recording(truth + log_uniform(random, 15, 400) * noise / noise.std(), truth, -1000)


DETECTORS = [camera, photon_counter, photomultiplier, thermal, back_projection]


def raw(random: Random, frame: Recording) -> Recording:
    return frame


def enlarged(random: Random, frame: Recording) -> Recording:
    side = len(frame.truth)
    method = Image.Resampling(random.choice([0, 1, 2, 3]))
    box = (0, 0, *[side / random.uniform(1.2, 3)] * 2)
    return frame.filtered(lambda image: np.asarray(
        Image.fromarray(image.astype(np.float32)).resize((side, side), method, box), float))


def stretched_rows(random: Random, frame: Recording) -> Recording:
    """Made isotropic, as the side view of a stack is."""
    factors = (1 / random.uniform(1.5, 3), 1)
    return frame.filtered(lambda image: ndi.affine_transform(image, factors, order=1))


def rotated(random: Random, frame: Recording) -> Recording:
    angle, order = random.uniform(0.5, 45), int(random.choice([1, 3]))
    return frame.filtered(lambda image: ndi.rotate(image, angle, reshape=False, order=order,
                                                   mode="mirror"))


def zero_filled(random: Random, frame: Recording) -> Recording:
    side, cut = len(frame.truth), random.uniform(0.17, 0.4)
    kept = (abs(np.fft.fftfreq(side, 1.0)[:, None]) < cut) & (np.fft.rfftfreq(side, 1.0) < cut)
    return frame.filtered(lambda image: shaped(image, kept))


def smoothed(random: Random, frame: Recording) -> Recording:
    if random.random() < 0.3:
        size = random.integers(2, 4)
        return frame.filtered(lambda image: ndi.uniform_filter(image, size))
    width = random.uniform(0.4, 1.2)
    return frame.filtered(lambda image: ndi.gaussian_filter(image, width))


def sharpened(random: Random, frame: Recording) -> Recording:
    amount, width = random.uniform(0.5, 2), random.uniform(0.7, 2)
    return frame.filtered(
        lambda image: image + amount * (image - ndi.gaussian_filter(image, width)))


def demosaicked(random: Random, frame: Recording) -> Recording:
    """One colour of a Bayer mosaic, interpolated linearly."""
    y, x = np.indices(frame.truth.shape)
    seen = (y + x) % 2 == 0 if random.random() < 0.4 else (y % 2 == 0) & (x % 2 == 0)
    tent = np.outer([1.0, 2, 1], [1, 2, 1])
    return frame.filtered(lambda image: np.where(
        seen, image, ndi.convolve(image * seen, tent) / ndi.convolve(1.0 * seen, tent)))


def mottled(random: Random, frame: Recording) -> Recording:
    """A colour matrix mixes in the noise of a channel that was smoothed more."""
    noise = frame.pixels - frame.truth
    coarse = ndi.gaussian_filter(noise, random.uniform(1.2, 2.5))
    mixed = Recording(frame.pixels + random.uniform(0.3, 1.2) * coarse, frame.truth, frame.dark)
    return demosaicked(random, mixed)


def lagging(random: Random, frame: Recording) -> Recording:
    """A slow amplifier smears each row."""
    taps = random.uniform(0.2, 0.65) ** np.arange(12)
    return frame.filtered(lambda image: ndi.convolve1d(image, taps / taps.sum(), origin=-6))


def in_steps(frame: Recording, step: float) -> Recording:
    low = frame.pixels.min()
    return Recording(np.rint((frame.pixels - low) / step), (frame.truth - low) / step,
                     (frame.dark - low) / step)


def jpeg(random: Random, frame: Recording) -> Recording:
    """Cropped afterwards in half of the cases, which moves the codec's grid."""
    frame = in_steps(frame, np.ptp(frame.pixels) / 255)
    file = io.BytesIO()
    Image.fromarray(frame.pixels.astype(np.uint8)).save(file, "JPEG",
                                                        quality=int(random.integers(60, 98)))
    frame.pixels = np.asarray(Image.open(file), float)
    cut = random.integers(0, 8) * random.integers(0, 2)
    return frame.filtered(lambda image: image[cut:, cut:])


def quantised(random: Random, frame: Recording) -> Recording:
    if frame.dark == 0 and frame.pixels.min() == 0:
        return frame  # counts are
    return in_steps(frame, random.uniform(0.7, 3) * frame.error(frame.pixels))


def clipped(random: Random, frame: Recording) -> Recording:
    low, high = np.quantile(frame.pixels, [random.uniform(0, 0.3), random.uniform(0.9, 1)])
    return frame.filtered(lambda image: image.clip(low, high))


def padded(random: Random, frame: Recording) -> Recording:
    """A circle, a wedge, a missing tile or a bar."""
    y, x = np.indices(frame.truth.shape) / len(frame.truth)
    padding = [np.hypot(y - 0.5, x - 0.5) > 0.49, abs(x - 0.3 - 0.4 * y) > 0.3,
               (abs(y - 0.45) < 0.17) & (abs(x - 0.6) < 0.17), y > 0.9][random.integers(4)]
    value = -2000 if frame.dark < 0 else 0
    return Recording(np.where(padding, value, frame.pixels), frame.truth, frame.dark, padding)


def hot_pixels(random: Random, frame: Recording) -> Recording:
    hot = random.random(frame.truth.shape) < log_uniform(random, 1e-4, 5e-3)
    heights = np.ptp(frame.pixels) * random.uniform(1.5, 6, hot.shape)
    return Recording(frame.pixels + hot * heights, frame.truth, frame.dark)


PROCESSING = [raw, enlarged, stretched_rows, rotated, zero_filled, smoothed, sharpened,
              demosaicked, mottled, lagging, jpeg, quantised, clipped, padded, hot_pixels]
KINDS = len(DETECTORS) * len(PROCESSING)


def recording(number: int, side: int = 256,
              scenes: list[Scene] = SCENES) -> tuple[str, Recording]:
    """A name and a recording. Every run of KINDS numbers has each detector with each processing."""
    random = np.random.default_rng(number)
    scene, detector = scenes[random.integers(len(scenes))], DETECTORS[number % len(DETECTORS)]
    processing = PROCESSING[number // len(DETECTORS) % len(PROCESSING)]
    return (f"{number} {scene.__name__} {detector.__name__} {processing.__name__}",
            processing(random, detector(random, scene(random, side))))


def blurred_recording(number: int, side: int = 160,
                      scenes: list[Scene] = SCENES) -> tuple[str, Recording, np.ndarray]:
    """A name, a recording whose truth is sharp, and the PSF."""
    random = np.random.default_rng([number, 1])
    scene, detector = scenes[random.integers(len(scenes))], DETECTORS[number % 4]
    radius = np.hypot(*np.indices((19, 19)) - 9) / random.uniform(1, 2.6)
    psf = np.exp(-radius**2 / 2) if random.random() < 0.7 else (1 + radius**2 / 3) ** -2.5
    psf /= psf.sum()
    sharp = scene(random, side)
    soft = ndi.convolve(sharp, psf)
    frame = detector(random, soft)
    gain = frame.truth.std() / soft.std()
    frame.truth = frame.truth + gain * (sharp - soft)
    processing = padded if random.random() < 0.2 else raw
    return (f"{number} {scene.__name__} {detector.__name__} {processing.__name__}",
            processing(random, frame), psf)
