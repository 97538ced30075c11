"""A small made-up scene."""

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.scenes.scene import Scene


def toy_scene(
    rows: int = 24,
    cols: int = 28,
    bands: int = 12,
    noise: float = 0.25,
    seed: int = 0,
    ids: tuple[int, ...] = (1, 2, 5, 7),
) -> Scene:
    """Four fields, each with its own spectrum, and an unlabelled top row."""
    rng = np.random.default_rng(seed)
    field = 2 * (np.arange(rows)[:, None] >= rows // 2) + (np.arange(cols) >= cols // 2)
    waves = np.sin(np.linspace(0, 3, bands) * np.arange(1, 5)[:, None] + np.arange(4)[:, None])
    data = (1000 + 200 * (waves[field] + noise * rng.normal(size=(rows, cols, bands)))).astype(np.float32)
    labels = np.array(ids, np.int32)[field]
    labels[0] = 0
    return Scene("toy", Cube(data, np.ones((rows, cols), bool)), labels)
