"""Checks the accuracy of the default method, and exits with 1 if a bound is missed.

    python -m benchmarks.accuracy_diffusion [FOLDER] [--seed 0] [--trials 10] [--skip-sllmtl]

Indian Pines is always measured. FOLDER adds each .npz file that holds the arrays `cube` and `labels`.
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from benchmarks.harness import Finding, indian_pines, print_claims
from benchmarks.scenes import (
    BASELINES,
    FORERUNNER,
    POINTS,
    POLYGONS,
    Measured,
    accuracy,
    draw,
    polygon_trials,
    scenes_in,
    shuffled,
    thinned,
)
from hsiexp.core.errors import InputError
from hsiexp.evaluation.splits import Split
from hsiexp.scenes.scene import Scene
from hsiexp.spec.default_method import DEFAULT_METHOD
from hsiexp.spec.sampling import Sampling

METHODS = {
    "default": DEFAULT_METHOD,
    "diffusion": FORERUNNER,
    "svm": {"features": "spectral", "classifier": "svm"},
    "sllmtl": {"features": "mp3d", "classifier": "sllmtl"},
}
SAMPLINGS = {
    "1%": Sampling(ratio=0.01, min_per_class=2),
    "10 per class": POINTS,
    "5 per class": Sampling(per_class=5),
    "blocks": Sampling(per_class=10, strategy="blocks"),
}
BEHIND_BASELINES = 2
BEHIND_FORERUNNER = 0.5
POLYGON_FLOORS = {("berlin",): 70, ("berlin", "houston", "slovenia", "jasper", "indian_pines"): 86.5}
"""The least mean accuracy from polygons over the scenes of these names, where all of them are given."""


def measure(scene: Scene, method: str, sampling: Sampling, seed: int, trials: int) -> Measured:
    return accuracy(scene, METHODS[method], draw(scene, sampling, seed, trials))


def at_least(what: str, value: str, ours: float, floor: float) -> Finding:
    return Finding(what, value, f"≥ {floor:.1f}", ours >= floor)


def against_baselines(what: str, scene: Scene, splits: list[Split]) -> tuple[float, Finding]:
    ours = accuracy(scene, DEFAULT_METHOD, splits)
    others = {name: accuracy(scene, parts, splits).mean for name, parts in BASELINES.items()}
    value = "; ".join([str(ours), *(f"{name} {mean:.1f}" for name, mean in others.items())])
    return ours.mean, at_least(what, value, ours.mean, max(others.values()) - BEHIND_BASELINES)


def pines_claims(seed: int, trials: int, with_sllmtl: bool) -> Iterator[Finding]:
    pines = indian_pines()
    for name, sampling in SAMPLINGS.items():
        ours, before = (measure(pines, method, sampling, seed, trials) for method in ("default", "diffusion"))
        value = f"{ours}; kernel_ridge {before.mean:.1f}"
        yield at_least(f"{pines.name}, {name}", value, ours.mean, before.mean - BEHIND_FORERUNNER)
        if name == "1%" and with_sllmtl:
            rival = measure(pines, "sllmtl", sampling, seed, trials)
            pairs = zip(ours.right, rival.right, strict=True)
            z = [(int(a.sum()) - int(b.sum())) / np.sqrt(max((a != b).sum(), 1)) for a, b in pairs]
            value = f"{rival}; z from {min(z):.1f} to {max(z):.1f}"
            yield Finding("McNemar against 3D-MP + sllMTL", value, "z > 1.96 in every trial", min(z) > 1.96)
    for scene in shuffled(pines, 2), shuffled(pines, 1):
        yield against_baselines(f"{scene.name}, points", scene, draw(scene, POINTS, seed, trials))[1]


def scene_claims(scenes: dict[str, Scene], seed: int, trials: int) -> Iterator[Finding]:
    from_polygons = {}
    for name, scene in scenes.items():
        yield against_baselines(f"{name}, points", scene, draw(scene, POINTS, seed, trials))[1]
        splits = draw(scene, POLYGONS, seed, polygon_trials(trials))
        from_polygons[name], finding = against_baselines(f"{name}, polygons", scene, splits)
        yield finding
        fewer = accuracy(scene, DEFAULT_METHOD, thinned(scene, splits, 10, seed)).mean
        value = f"{from_polygons[name]:.1f}"
        yield at_least(f"{name}, polygons against 10 per class of them", value, from_polygons[name], fewer)
    for names, floor in POLYGON_FLOORS.items():
        if set(names) <= set(scenes):
            mean = float(np.mean([from_polygons[name] for name in names]))
            yield at_least(f"polygons, mean of {', '.join(names)}", f"{mean:.1f}", mean, floor)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=10, help="From points; polygons get 3 for every 10")
    parser.add_argument("--skip-sllmtl", action="store_true")
    arguments = parser.parse_args()
    seed, trials = arguments.seed, arguments.trials
    try:
        scenes = scenes_in(arguments.folder)
        found = chain(
            pines_claims(seed, trials, not arguments.skip_sllmtl), scene_claims(scenes, seed, trials)
        )
        return print_claims(["scene and labels", "OA (best levels)", "bound"], found)
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    sys.exit(main())
