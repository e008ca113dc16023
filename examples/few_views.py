#!/usr/bin/env python3
"""Reconstructs a CT slice from few views, by FISTA with total variation. Needs SciPy.

Usage: few_views.py [PICTURE.png]    (the picture needs Pillow)
"""

import sys

import numpy as np
import scipy.sparse
import vartile

SIDE = 192
VIEWS = 24
NOISE = 0.2
WEIGHT = 2.0
STEPS = 200


def phantom() -> np.ndarray:
    """A head of ellipses, each with its density, centre, half axes and angle."""
    y, x = 2 * np.indices((SIDE, SIDE)) / (SIDE - 1) - 1
    head = np.zeros((SIDE, SIDE), np.float32)
    for density, row, column, height, width, angle in [
            (1.0, 0, 0, 0.9, 0.7, 0), (-0.7, 0, 0, 0.83, 0.64, 0), (-0.2, 0, -0.25, 0.4, 0.14, 0.3),
            (-0.2, 0, 0.22, 0.3, 0.1, -0.3), (0.2, -0.5, 0, 0.18, 0.22, 0),
            (0.3, 0.58, -0.1, 0.05, 0.08, 0), (0.3, 0.58, 0.12, 0.04, 0.04, 0)]:
        turned = (x - column + 1j * (y - row)) * np.exp(1j * angle)
        head[np.hypot(turned.real / width, turned.imag / height) < 1] += density
    return head


def projector() -> scipy.sparse.csr_matrix:
    """Parallel beams. In each view, a pixel is shared between the two nearest detector cells."""
    y, x = np.indices((SIDE, SIDE)).reshape(2, -1) - (SIDE - 1) / 2
    cells = int(1.5 * SIDE)
    views = []
    for angle in np.arange(VIEWS) * np.pi / VIEWS:
        cell, share = np.divmod(x * np.cos(angle) + y * np.sin(angle) + cells / 2, 1)
        places = np.r_[cell, cell + 1].astype(int), np.tile(np.arange(SIDE * SIDE), 2)
        views.append(scipy.sparse.coo_matrix((np.r_[1 - share, share], places), (cells, SIDE**2)))
    return scipy.sparse.vstack(views).tocsr().astype(np.float32)


def filtered_back_projection(project: scipy.sparse.csr_matrix, sinogram: np.ndarray) -> np.ndarray:
    views = sinogram.reshape(VIEWS, -1)
    length = 4 * views.shape[1]
    frequency = np.fft.rfftfreq(length, 1.0)
    ramp = frequency * np.cos(np.pi * frequency)**2
    filtered = np.fft.irfft(np.fft.rfft(views, length) * ramp)[:, :views.shape[1]]
    return (project.T @ filtered.ravel()).reshape(SIDE, SIDE) * np.pi / VIEWS


def reconstruct(project: scipy.sparse.csr_matrix, sinogram: np.ndarray) -> np.ndarray:
    """Minimises |project u - sinogram|^2 / 2 + WEIGHT * TV(u) over u >= 0."""
    # No weight is negative, so the largest row sum bounds the largest eigenvalue.
    step = 1 / float(np.max(project.T @ (project @ np.ones(SIDE * SIDE, np.float32))))
    prox = vartile.Prox((SIDE, SIDE), bounds=(0, None))
    u = ahead = np.zeros((SIDE, SIDE), np.float32)
    for k in range(STEPS):
        gradient = (project.T @ (project @ ahead.ravel() - sinogram)).reshape(SIDE, SIDE)
        u, last = prox(ahead - step * gradient, step * WEIGHT), u
        ahead = u + k / (k + 3) * (u - last)
    return u


def main() -> None:
    head, project = phantom(), projector()
    sinogram = project @ head.ravel()
    sinogram += np.random.default_rng(0).normal(0, NOISE, sinogram.shape).astype(np.float32)
    slices = {"filtered back-projection": filtered_back_projection(project, sinogram),
              "total variation": reconstruct(project, sinogram)}
    for name, found in slices.items():
        print(f"{name}: {-10 * np.log10(np.mean((found - head)**2)):.1f} dB")
    if len(sys.argv) > 1:
        from PIL import Image
        row = np.clip(np.hstack([head, *slices.values()]) / 0.7, 0, 1)
        Image.fromarray(np.round(255 * row).astype(np.uint8)).save(sys.argv[1], optimize=True)


if __name__ == "__main__":
    main()
