"""Measures the accuracy claims of docs/suggest.md, and exits with 1 if one fails.

    python -m benchmarks.accuracy_active [FOLDER] [--seed 0] [--trials 10]

Indian Pines is always measured. FOLDER adds each .npz file that holds the arrays `cube` and `labels`.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Finding, print_claims
from benchmarks.scenes import Measured, accuracy, draw, scenes_in
from hsiexp.core.errors import InputError
from hsiexp.evaluation.questions import Answers, choose, default_pipeline, learn
from hsiexp.evaluation.splits import Split
from hsiexp.scenes.scene import Scene
from hsiexp.spec.default_method import DEFAULT_METHOD
from hsiexp.spec.sampling import Sampling
from hsiexp.store.cache import FeatureCache

LABELS, LIST = 50, 10
PINES = {"80 labels": ({"total": 80}, 97), "160 questions anywhere": ({"total": 160, "pool": "scene"}, 95)}


def asked_and_random(scene: Scene, seed: int, trials: int, **keys: object) -> list[Measured]:
    samplings = (Sampling.model_validate(keys | {"strategy": name}) for name in ("active", "random"))
    return [accuracy(scene, DEFAULT_METHOD, draw(scene, sampling, seed, trials)) for sampling in samplings]


def from_nothing(scene: Scene, seed: int, trials: int, is_asked: bool) -> list[Split]:
    """As an analyst works: no class is given, and each list is answered before the next one is made."""
    truth, splits = scene.labels.ravel(), []
    views, labelled = FeatureCache().views(scene.cube, default_pipeline().features)[0], np.flatnonzero(truth)
    for trial in range(trials):
        rng = np.random.default_rng([seed, trial])
        pixels, own_seed = rng.permutation(labelled)[: 0 if is_asked else LABELS], int(rng.integers(2**31))
        while len(pixels) < LABELS:
            answers = Answers(pixels, truth[pixels])
            pixels = np.r_[pixels, choose(views, answers, learn(views, answers), truth > 0, LIST, own_seed)]
        splits.append(Split(np.sort(pixels), np.setdiff1d(labelled, pixels)))
    return splits


def claims(scenes: dict[str, Scene], seed: int, trials: int) -> Iterator[Finding]:
    def compared(asked: Measured, random: Measured) -> str:
        return " | ".join(str(Measured(own.right)) for own in (asked, random))

    for name, (keys, floor) in PINES.items():
        asked, random = asked_and_random(scenes["indian_pines"], seed, trials, **keys)
        yield Finding(f"indian_pines, {name}", compared(asked, random), f"≥ {floor}", asked.mean >= floor)
    leads = {}
    for name, scene in scenes.items():
        asked, random = asked_and_random(scene, seed, trials, total=LABELS)
        leads[name] = lead = asked.mean - random.mean
        yield Finding(f"{name}, {LABELS} labels", compared(asked, random), "at most 1 behind", lead >= -1)
    if others := [lead for name, lead in leads.items() if name != "indian_pines"]:
        lead = float(np.mean(others))
        yield Finding("mean lead on the folder's scenes", f"{lead:.1f} | ", "≥ 2", lead >= 2)
    for name, scene in scenes.items():
        both = [from_nothing(scene, seed, trials, is_asked) for is_asked in (True, False)]
        asked, random = (accuracy(scene, DEFAULT_METHOD, splits) for splits in both)
        found = (np.mean([len(np.unique(scene.labels.flat[s.train])) for s in splits]) for splits in both)
        what = f"{name}, {LABELS} labels from none ({' and '.join(f'{n:.1f}' for n in found)} classes found)"
        yield Finding(what, compared(asked, random), "at most 1 behind", asked.mean >= random.mean - 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=10)
    arguments = parser.parse_args()
    try:
        found = claims(scenes_in(arguments.folder), arguments.seed, arguments.trials)
        return print_claims(["scene and labels", "OA, asked", "OA, at random", "claim"], found)
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    sys.exit(main())
