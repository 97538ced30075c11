"""Measures a method's accuracy on a folder of scenes, from points and from polygons."""

import sys
import zipfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import indian_pines
from hsiexp.core import registry
from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.views import Views
from hsiexp.evaluation.splits import Split
from hsiexp.evaluation.training import train
from hsiexp.runner.splits import make_splits
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.spec.sampling import Sampling

POINTS = Sampling(per_class=10)
POLYGONS = Sampling(strategy="blocks", block_size=10, buffer=3)
"""Every labelled pixel of the training blocks, as if an analyst had drawn them."""

FORERUNNER = {"features": "diffusion", "classifier": "kernel_ridge", "smoothing": "diffusion"}
BASELINES: dict[str, dict[str, Any]] = {
    "Spectra + SVM": {"features": "spectral", "classifier": "svm"},
    "Spectra + LR": {"features": "spectral", "classifier": "lr"},
    "Spectra, EMAP + RF": {"features": ["spectral", "emap"], "classifier": "rf"},
}


@dataclass
class Measured:
    right: list[np.ndarray] = field(default_factory=list)
    levels: Counter[str] = field(default_factory=Counter)

    @property
    def accuracies(self) -> np.ndarray:
        return np.array([100 * hits.mean() for hits in self.right])

    @property
    def mean(self) -> float:
        return float(self.accuracies.mean())

    def __str__(self) -> str:
        spread = f" ± {self.accuracies.std(ddof=1):.1f}" if len(self.right) > 1 else ""
        levels = ", ".join(f"{level} {count}" for level, count in self.levels.most_common())
        return f"{self.mean:.1f}{spread}" + (f" ({levels})" if levels else "")


def scenes_in(folder: Path | None) -> dict[str, Scene]:
    """Indian Pines, and by its stem each .npz file of the folder that holds `cube` and `labels`."""
    scenes = {}
    for path in sorted(folder.glob("*.npz")) if folder else []:
        try:
            with zipfile.ZipFile(path) as archive:
                is_scene = {"cube.npy", "labels.npy"} <= set(archive.namelist())
        except (zipfile.BadZipFile, OSError) as error:
            raise InputError(f"{path} cannot be read ({error}). Copy it again, or remove it.") from error
        if is_scene:
            spec = DatasetSpec(cube=path, cube_key="cube", labels=path, labels_key="labels")
            scenes[path.stem] = load_scene(spec)
        else:
            print(f"{path.name} is left out: it does not hold both `cube` and `labels`.", file=sys.stderr)
    if folder and not scenes:
        raise InputError(
            f"{folder} is no folder of .npz files that hold `cube` and `labels`. Name one, or none."
        )
    return {"indian_pines": indian_pines()} | scenes


def shuffled(scene: Scene, side: int) -> Scene:
    """The scene without its fields: squares of `side` pixels change places, with their labels."""
    down, across = (length // side for length in scene.cube.shape)
    squares = np.arange(scene.labels.size).reshape(scene.cube.shape)[: down * side, : across * side]
    squares = squares.reshape(down, side, across, side).swapaxes(1, 2).reshape(-1, side, side)
    squares = np.random.default_rng(0).permutation(squares).reshape(down, across, side, side)
    source = squares.swapaxes(1, 2).reshape(down * side, across * side)
    cube = Cube(scene.cube.spectra[source], np.ones(source.shape, bool))
    return Scene(f"shuffled {side} × {side}", cube, scene.labels.ravel()[source])


def polygon_trials(trials: int) -> int:
    """Fewer than from points, since each has many times the training pixels."""
    return max(1, 3 * trials // 10)


def draw(scene: Scene, sampling: Sampling, seed: int, trials: int) -> list[Split]:
    return make_splits(scene, sampling, seed, trials).trials


def thinned(scene: Scene, splits: list[Split], per_class: int, seed: int) -> list[Split]:
    """The same test pixels, with only `per_class` of each class's training pixels."""
    rng, truth = np.random.default_rng(seed), scene.labels.ravel()

    def some(pixels: np.ndarray) -> np.ndarray:
        classes = (pixels[truth[pixels] == k] for k in np.unique(truth[pixels]))
        return np.sort(np.concatenate([rng.permutation(own)[:per_class] for own in classes]))

    return [Split(some(split.train), split.test) for split in splits]


@lru_cache(maxsize=4)
def _views(scene: Scene, features: tuple[str, ...]) -> Views:
    return views_in_memory(scene.cube, *(registry.find("features", name)() for name in features))


def accuracy(scene: Scene, parts: Mapping[str, Any], splits: list[Split]) -> Measured:
    """`parts` names each part of a method as a config does. All run with their defaults."""
    features = parts.get("features", "spectral")
    views = _views(scene, (features,) if isinstance(features, str) else tuple(features))
    projection, classifier, smoothing = (
        registry.find(part, parts[part])() if part in parts else None
        for part in ("projection", "classifier", "smoothing")
    )
    assert classifier
    truth, measured = scene.labels.ravel(), Measured()
    for split in splits:
        trained = train(views, split.train, truth[split.train], classifier, projection)
        measured.right.append(trained.predict(views, split.test, smoothing).labels == truth[split.test])
        if level := trained.model.chosen.get("level"):
            measured.levels[level] += 1
    return measured
