"""Prints what a model and the shift check make of other cubes, and exits with 1 if a bound is missed.

    python -m benchmarks.accuracy_shift [FOLDER] [--seed 0] [--trials 3]

Indian Pines is always measured. FOLDER adds each .npz file that holds the arrays `cube` and `labels`; a file
NAME_date3.npz is another date of NAME.npz. Each model is the default method, trained on 10 pixels of a class.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

import hsiexp
from benchmarks.scenes import scenes_in

QUIET, LOUD = ("itself", "noisier"), ("× 1.03", "date")


def few_of(labels, rng):
    chosen = np.zeros_like(labels)
    for k in np.unique(labels[labels > 0]):
        chosen.flat[rng.permutation(np.flatnonzero(labels == k))[:10]] = k
    return chosen


def outcome(model, cube, truth, **options):
    """The OA on the trained classes, the percentage that is unlike the training cube, and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = model.predict(cube, **options)
    tested = np.isin(truth, list(model.class_names))
    warned = any("unlike the training cube" in str(warning.message) for warning in caught)
    return 100 * np.mean((found.labels == truth)[tested]), 100 * np.mean(found.unlikeness > 1), warned


def cases(scene, dates, rng):
    """For each: its name, the model, the cube and its test labels."""
    cube, labels, half = scene.cube.data.astype(np.float32), scene.labels, len(scene.labels) // 2
    model = hsiexp.classify(cube, few := few_of(labels, rng)).model
    noise = 0.1 * cube.std(axis=(0, 1)) * rng.standard_normal(cube.shape, np.float32)
    others = {"itself": cube, "noisier": cube + noise, "× 1.03": 1.03 * cube, "× 1.1": 1.1 * cube} | dates
    yield from ((name, model, other, labels * (few == 0)) for name, other in others.items())
    upper = hsiexp.classify(cube[:half], few_of(labels[:half], rng)).model
    yield "other half", upper, cube[half : 2 * half], labels[half : 2 * half]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=3)
    options, missed = parser.parse_args(), []
    warnings.simplefilter("ignore", hsiexp.HsiexpWarning)
    print(
        "| Scene | Applied to | OA | Unlike | Warned | OA with `--match bands` |\n|:--|:--|--:|--:|--:|--:|"
    )
    for name, scene in scenes_in(options.folder).items():
        files = sorted(options.folder.glob(f"{name}_date*.npz")) if options.folder else []
        dates, rows = (
            {f"date {path.stem.rpartition('date')[2]}": np.load(path)["cube"] for path in files},
            defaultdict(list),
        )
        for seed in range(options.seed, options.seed + options.trials):
            for case, model, cube, truth in cases(scene, dates, np.random.default_rng(seed)):
                rows[case].append(
                    [*outcome(model, cube, truth), outcome(model, cube, truth, match="bands")[0]]
                )
        for case, trials in rows.items():
            oa, unlike, warned, matched = np.mean(trials, axis=0)
            print(
                f"| {name} | {case} | {oa:.1f} | {unlike:.0f}% | {warned:.0%} | {matched:.1f} |", flush=True
            )
            is_wrong = (case in QUIET and warned > 0) or (case.startswith(LOUD) and warned < 1)
            if is_wrong or (case.startswith("date") and matched < 75):
                missed.append(f"{name}, {case}")
    return f"Missed: {'; '.join(missed)}." if missed else 0


if __name__ == "__main__":
    sys.exit(main())
