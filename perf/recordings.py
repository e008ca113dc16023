"""Generated recordings whose truth is known: a scene, a detector, and what software did next."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.ndimage as ndi
from PIL import Image

from scenery import SCENES, Random, Scene, frequencies, log_uniform, shaped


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


def tomograph(random: Random, scene: np.ndarray) -> Recording:
    """A ramp under any window, which grows towards the middle of the body."""
    radius, cut = frequencies(len(scene)), log_uniform(random, 0.3, 1)
    window = np.cos(np.pi / 2 * np.minimum(radius / cut, 1)) ** random.uniform(0.2, 3)
    ramp = (radius + 0.005) ** random.uniform(0.2, 0.6)
    noise = shaped(random.normal(size=scene.shape), ramp * window)
    truth = 1500 * scene
    frame = Recording(truth + log_uniform(random, 3, 450) * noise / noise.std(), truth)
    return uneven(random, frame) if random.random() < 0.4 else frame


def radar(random: Random, scene: np.ndarray) -> Recording:
    truth, looks = (scene + 0.03) ** random.uniform(1, 2), log_uniform(random, 1, 40)
    return Recording(truth * random.gamma(looks, 1 / looks, scene.shape), truth)


def simulation(random: Random, scene: np.ndarray) -> Recording:
    return Recording(random.normal(scene, log_uniform(random, 1e-5, 1e-2)), scene)


DETECTORS = [camera, photon_counter, photomultiplier, thermal, back_projection]


def raw(random: Random, frame: Recording) -> Recording:
    return frame


def enlarged(random: Random, frame: Recording) -> Recording:
    side = len(frame.truth)
    method = Image.Resampling(random.choice([0, 1, 2, 3]))
    box = (0, 0, *[side / random.uniform(1.2, 3)] * 2)
    return frame.filtered(lambda image: np.asarray(
        Image.fromarray(image.astype(np.float32)).resize((side, side), method, box), float))


def repeated(random: Random, frame: Recording) -> Recording:
    """Enlarged by a whole factor, as a viewer exports it."""
    side, factor = len(frame.truth), random.choice([2, 2, 2, 3, 4])
    places = np.arange(side) // factor
    return frame.filtered(lambda image: image[places][:, places])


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


def apodised(random: Random, frame: Recording) -> Recording:
    radius = frequencies(len(frame.truth)) / random.uniform(0.13, 0.4)
    gain = 1 / (1 + radius ** log_uniform(random, 4, 40))
    return frame.filtered(lambda image: shaped(image, gain))


def uneven(random: Random, frame: Recording) -> Recording:
    """The noise depends on the place, as after a flat-field correction."""
    y, x = np.indices(frame.truth.shape) / len(frame.truth) - random.random((2, 1, 1))
    gain = np.exp(random.uniform(-2.5, 1.2) * np.hypot(y, x))
    return Recording(frame.truth + gain * (frame.pixels - frame.truth), frame.truth, frame.dark)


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


def blotchy(random: Random, frame: Recording) -> Recording:
    """A camera's own denoising leaves most of the noise at low frequencies."""
    radius = frequencies(len(frame.truth))
    gain = (radius + log_uniform(random, 0.01, 0.15)) ** -random.uniform(0.2, 0.9)
    noise = shaped(frame.pixels - frame.truth, gain / np.quantile(gain, 0.9))
    mixed = Recording(frame.truth + noise, frame.truth, frame.dark)
    return [raw, demosaicked, smoothed][random.integers(3)](random, mixed)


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


STEPS = [*[enlarged] * 4, repeated, stretched_rows, rotated, rotated, zero_filled, apodised,
         apodised, smoothed, sharpened, demosaicked, mottled, blotchy, blotchy, lagging]


def as_strip(image: np.ndarray, rows: int) -> np.ndarray:
    """Its bands of so many rows, joined at alternate ends."""
    return np.hstack([image[top:top + rows, ::(-1) ** (top // rows)]
                      for top in range(0, len(image) - rows + 1, rows)])


def mixed_recording(number: int, scene: Scene) -> Recording:
    """Of any size and shape, after any chain of steps, and at times with unknown pixels."""
    random = np.random.default_rng([number, 2])

    def one_of(options: list[Any]) -> Any:
        return options[random.integers(len(options))]

    side = one_of([24, 40, 64, 96, 96, 128, 128, 128, 160, 160, 200, 200, 200, 256, 256, 256, 256,
                   256, 320, 384])
    detector = one_of([*DETECTORS[:4] * 4, camera, camera, thermal, thermal, back_projection,
                       back_projection, tomograph, tomograph, tomograph, radar, radar, simulation])
    frame = detector(random, scene(random, side))
    if random.random() < 0.04 and detector is not photon_counter:
        frame = uneven(random, frame)
    rows = one_of([1, 1, 2, 3, 4, 6]) if random.random() < 0.05 else side
    for chance in (0.55 if rows > 1 else 0, 0.1):
        if random.random() > chance:
            break
        frame = one_of(STEPS)(random, frame)
    if random.random() < 0.2 and rows > 1:
        frame = one_of([*[jpeg] * 4, quantised, clipped, clipped])(random, frame)
    elif random.random() < 0.5 and frame.error(frame.pixels) > 1.5:
        frame.pixels = np.rint(frame.pixels)
    if random.random() < 0.04:
        known = random.random(frame.truth.shape) > log_uniform(random, 0.01, 0.9)
        frame.pixels = np.where(known, frame.pixels, np.nan)
    return frame.filtered(lambda image: as_strip(image, rows)) if rows < side else frame
