"""How often turned or flipped labels are noticed, and how often right ones raise a false alarm.

    python benchmarks/flipped_labels.py [SCENE.npz ...]

Each .npz holds `cube` and `labels`. Indian Pines is always included.
"""

import sys

import numpy as np

from hsiexp.scenes.labels import LabelMap
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.orientation import better_move
from hsiexp.scenes.spec import DatasetSpec

DRAWS = 10
KINDS = {  # places in each class, and how many pixels each reaches to every side
    "whole ground truth": None,
    "3 points a class": (3, 0),
    "5 points a class": (5, 0),
    "10 points a class": (10, 0),
    "1 polygon a class": (1, 3),
    "3 polygons a class": (3, 3),
    "8 polygons a class": (8, 3),
}


def drawn(truth, places, reach, random):
    labels = np.zeros_like(truth)
    for k in np.unique(truth[truth > 0]):
        for row, col in random.permutation(np.argwhere(truth == k))[:places]:
            box = slice(max(row - reach, 0), row + reach + 1), slice(max(col - reach, 0), col + reach + 1)
            labels[box][truth[box] == k] = k
    return labels


def misplaced(labels):
    turns = [np.rot90(side, k) for side in (labels, labels.T) for k in range(4)]
    return [turned for turned in turns[1:] if turned.shape == labels.shape]


def main():
    specs = [
        DatasetSpec(name="indian_pines"),
        *(DatasetSpec(cube=path, labels=path) for path in sys.argv[1:]),
    ]
    scenes = list(map(load_scene, specs))
    print("| Labels | False alarms | Noticed | " + " | ".join(scene.name for scene in scenes) + " |")
    for kind, how in KINDS.items():
        alarms, noticed = [], []
        for scene in scenes:
            seeds = range(DRAWS) if how else ()
            draws = [drawn(scene.labels, *how, np.random.default_rng(seed)) for seed in seeds] or [
                scene.labels
            ]

            def fires(labels, cube=scene.cube):
                return better_move(LabelMap(labels), cube.data, cube.valid) is not None

            alarms += map(fires, draws)
            noticed.append(np.mean([fires(wrong) for labels in draws for wrong in misplaced(labels)]))
        shares = " | ".join(f"{share:.0%}" for share in [np.mean(noticed), *noticed])
        print(f"| {kind} | {sum(alarms)} of {len(alarms)} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
