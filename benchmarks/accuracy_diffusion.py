"""Measures the accuracy claims of docs/methods/diffusion.md, and exits with 1 if one fails.

    python -m benchmarks.accuracy_diffusion [--seed 0] [--trials 10] [--skip-sllmtl]

Salinas-A is included when it is in the scene folder (`hsiexp datasets fetch salinas_a`).
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from benchmarks.harness import Finding, indian_pines
from hsiexp.core import registry
from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.core.views import Views
from hsiexp.evaluation.training import train
from hsiexp.runner.splits import make_splits
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.spec.sampling import Sampling

METHODS = {
    "diffusion": ("diffusion", "kernel_ridge", "diffusion"),
    "svm": ("spectral", "svm", None),
    "position": ("spectral", "position", None),
    "sllmtl": ("mp3d", "sllmtl", None),
}
SAMPLINGS = {
    "1%": Sampling(ratio=0.01, min_per_class=2),
    "10 per class": Sampling(per_class=10),
    "5 per class": Sampling(per_class=5),
    "blocks": Sampling(per_class=10, strategy="blocks"),
}
FLOORS = {"1%": 93.5, "10 per class": 92, "5 per class": 85}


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
        levels = ", ".join(f"{level} {count}" for level, count in self.levels.most_common())
        return f"{self.mean:.1f} ± {self.accuracies.std(ddof=1):.1f}" + (f" ({levels})" if levels else "")


def shuffled(scene: Scene, side: int) -> Scene:
    """The scene without its fields: squares of `side` pixels change places, with their labels."""
    down, across = (length // side for length in scene.cube.shape)
    squares = np.arange(scene.labels.size).reshape(scene.cube.shape)[: down * side, : across * side]
    squares = squares.reshape(down, side, across, side).swapaxes(1, 2).reshape(-1, side, side)
    squares = np.random.default_rng(0).permutation(squares).reshape(down, across, side, side)
    source = squares.swapaxes(1, 2).reshape(down * side, across * side)
    cube = Cube(scene.cube.spectra[source], np.ones(source.shape, bool))
    return Scene(f"shuffled {side} × {side}", cube, scene.labels.ravel()[source])


@cache
def views_of(scene: Scene, feature: str) -> Views:
    return views_in_memory(scene.cube, registry.find("features", feature)())


def measure(scene: Scene, method: str, sampling: Sampling, seed: int, trials: int) -> Measured:
    feature, classifier, smoothing = METHODS[method]
    views, truth, measured = views_of(scene, feature), scene.labels.ravel(), Measured()
    step = registry.find("smoothing", smoothing)() if smoothing else None
    for split in make_splits(scene, sampling, seed, trials).trials:
        trained = train(views, split.train, truth[split.train], registry.find("classifier", classifier)())
        measured.right.append(trained.predict(views, split.test, step).labels == truth[split.test])
        if level := trained.model.chosen.get("level"):
            measured.levels[level] += 1
    return measured


def claims(seed: int, trials: int, with_sllmtl: bool) -> Iterator[Finding]:
    pines = indian_pines()
    for name, sampling in SAMPLINGS.items():
        ours, svm, position = (
            measure(pines, method, sampling, seed, trials) for method in ("diffusion", "svm", "position")
        )
        floor = FLOORS.get(name, position.mean + 18)
        value = f"{ours}; SVM {svm.mean:.1f}; position {position.mean:.1f}"
        yield Finding(f"Indian Pines, {name}", value, f"≥ {floor:.1f}", ours.mean >= floor)
        if name == "1%" and with_sllmtl:
            rival = measure(pines, "sllmtl", sampling, seed, trials)
            pairs = zip(ours.right, rival.right, strict=True)
            z = [(int(a.sum()) - int(b.sum())) / np.sqrt(max((a != b).sum(), 1)) for a, b in pairs]
            value = f"{rival}; z from {min(z):.1f} to {max(z):.1f}"
            yield Finding("McNemar against 3D-MP + sllMTL", value, "z > 1.96 in every trial", min(z) > 1.96)

    others = [shuffled(pines, 2), shuffled(pines, 1)]
    try:
        others.append(load_scene(DatasetSpec(name="salinas_a")))
    except InputError as error:
        print(f"Salinas-A is left out: {error}", file=sys.stderr)
    for scene in others:
        for name in FLOORS:
            ours, svm = (measure(scene, m, SAMPLINGS[name], seed, trials) for m in ("diffusion", "svm"))
            floor = svm.mean - 2
            yield Finding(
                f"{scene.name}, {name}", f"{ours}; SVM {svm.mean:.1f}", f"≥ {floor:.1f}", ours.mean >= floor
            )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--skip-sllmtl", action="store_true")
    arguments = parser.parse_args()
    failures = 0
    print("| scene and labels | OA (levels chosen) | claim | holds |\n|---|---|---|---|")
    with using_threads():
        for claim in claims(arguments.seed, arguments.trials, not arguments.skip_sllmtl):
            print(
                f"| {claim.what} | {claim.value} | {claim.target} | {'yes' if claim.met else 'NO'} |",
                flush=True,
            )
            failures += not claim.met
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
