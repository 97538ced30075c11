"""Prints the tables of docs/accuracy.md: every method on every scene, from points and from polygons.

    python -m tools.across_scenes [FOLDER] [--seed 0] [--trials 10] [--keep FILE]

Indian Pines is always measured. FOLDER adds each .npz file that holds the arrays `cube` and `labels`.
"""

import argparse
import hashlib
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.scenes import BASELINES, POINTS, POLYGONS, accuracy, draw, polygon_trials, scenes_in
from hsiexp.core import registry
from hsiexp.core.errors import InputError
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.splits import Split
from hsiexp.report.sheet import Bold, Sheet
from hsiexp.scenes.scene import Scene
from hsiexp.spec.config import load_config

FEW_LABELS_ONLY = ("sllmtl", "cmtl", "smtjsrc")
"""These code every pixel over all training pixels, and are made for a few of those, not for thousands."""


class Accuracies:
    """Mean accuracies. With a file, they are kept there as they come, so that a stopped run can go on."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._known = json.loads(path.read_text("utf-8")) if path and path.exists() else {}

    def of(self, scene: Scene, parts: Mapping[str, Any], splits: list[Split]) -> float:
        steps = [registry.find(part, str(name)) for part, names in parts.items() for name in np.ravel(names)]
        digest = hashlib.sha256(f"{scene.cube.digest}{[(s.version, s()) for s in steps]}".encode())
        for array in scene.labels, *(pixels for split in splits for pixels in (split.train, split.test)):
            digest.update(array.tobytes())
        if (key := f"{parts['classifier']} {digest.hexdigest()}") not in self._known:
            self._known[key] = accuracy(scene, parts, splits).mean
            if self._path:
                self._path.write_text(json.dumps(self._known, indent=0), "utf-8")
        return float(self._known[key])


def table(scenes: list[str], rows: dict[str, list[float]]) -> str:
    """Methods × scenes as Markdown, with each method's mean and its greatest distance behind the best."""
    values = np.array(list(rows.values()))
    losses = (values.max(axis=0) - values).max(axis=1)
    values = np.column_stack([values, values.mean(axis=1)]).round(1)
    body = []
    for name, row, loss in zip(rows, values, losses, strict=True):
        pairs = zip(row, values.max(axis=0), strict=True)
        cells = [(Bold if value == best else str)(f"{value:.1f}") for value, best in pairs]
        body.append([name, *cells, f"{loss:.1f}"])
    titles = [name.replace("_", " ").title() for name in scenes]
    return Sheet("", ["Method", *titles, "Mean", "Worst loss"], body).markdown_table()


def compared_methods() -> dict[str, dict[str, Any]]:
    """The leaderboard's methods, each with its defaults, and the plain baselines."""
    listed = {
        name: {part: step["method"] if isinstance(step, Mapping) else step for part, step in parts.items()}
        for name, parts in load_config("leaderboard").raw["methods"].items()
    }
    return {name: parts for name, parts in listed.items() if parts["classifier"] != "position"} | BASELINES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=10, help="From points; polygons get 3 for every 10")
    parser.add_argument("--keep", type=Path, help="A JSON file of finished figures, to resume from")
    arguments = parser.parse_args()
    methods = compared_methods()
    quick = {name: parts for name, parts in methods.items() if parts["classifier"] not in FEW_LABELS_ONLY}
    try:
        scenes, accuracies = scenes_in(arguments.folder), Accuracies(arguments.keep)
        for title, sampling, trials, entries in (
            ("From points", POINTS, arguments.trials, methods),
            ("From polygons", POLYGONS, polygon_trials(arguments.trials), quick),
        ):
            rows: dict[str, list[float]] = {name: [] for name in entries}
            for scene_name, scene in scenes.items():
                splits = draw(scene, sampling, arguments.seed, trials)
                for name, parts in entries.items():
                    with using_threads():
                        rows[name].append(accuracies.of(scene, parts, splits))
                    print(f"{title}, {scene_name}, {name}: {rows[name][-1]:.1f}", file=sys.stderr)
            print(f"{title}, {trials} trials:\n\n{table(list(scenes), rows)}\n", flush=True)
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
