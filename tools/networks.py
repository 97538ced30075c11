"""`make networks`: runs configs/leaderboard_networks.yaml, and puts its table into docs/networks.md.

The networks take hours, so their trials are kept in docs/networks.csv, from which the leaderboard takes its rows.
Only trials that the file lacks are run: delete a network's lines after a change to its code. Each runs on one
thread, and its time is CPU time. `python -m tools.networks SSRN "1%"` runs one network, or one of its cells.
"""

import re
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hsiexp.report.sheet import Sheet
from hsiexp.runner.plan import PlannedPoint, Scenes, plan
from hsiexp.runner.trial import Failure, run_task
from hsiexp.spec.config import load_config
from hsiexp.spec.sampling import Sampling
from hsiexp.spec.sweep import build_sweep
from hsiexp.store.cache import FeatureCache
from tools.papers import ROOT

CONFIG = ROOT / "configs/leaderboard_networks.yaml"
TRIALS = ROOT / "docs/networks.csv"
FIELDS = ["method", "sampling", "trial", "oa", "updates", "cpu_seconds"]
NOT_RUN = "not run"


def heading(sampling: Sampling) -> str:
    size = f"{sampling.per_class} per class" if sampling.per_class else f"{sampling.ratio:.0%}"
    return f"Blocks, {size}" if sampling.strategy == "blocks" else size


def measure(config: Path, file: Path, only: Sequence[str] = ()) -> Iterator[list]:
    """Adds each missing trial to `file`, and yields its line. `only` holds a method's name and a heading."""
    import torch._dynamo  # noqa: F401  (every optimiser imports it, which would count in the first trial)

    scenes, cache = Scenes(), FeatureCache()
    experiments = [point.experiment for point in build_sweep(load_config(config)).points]
    if not file.exists():
        pd.DataFrame(columns=FIELDS).to_csv(file, index=False)
    done = set(pd.read_csv(file)[FIELDS[:3]].itertuples(index=False, name=None))
    for point in plan(experiments, scenes, None):
        column = heading(point.experiment.protocol.sampling)
        for name, tasks in point.tasks.items():
            for trial in range(len(tasks)):
                if set(only) <= {name, column} and (name, column, trial) not in done:
                    line = [name, column, trial, *_run(point, name, trial, scenes, cache)]
                    pd.DataFrame([line]).to_csv(file, mode="a", header=False, index=False)
                    yield line


def _run(point: PlannedPoint, name: str, trial: int, scenes: Scenes, cache: FeatureCache) -> list:
    task, cube = point.tasks[name][trial], scenes.get(point.ground.dataset).cube
    start = time.process_time()
    outcome = run_task(task, cube, cache, threads=1)
    seconds = time.process_time() - start
    if isinstance(outcome, Failure):
        sys.exit(f"{name}: {outcome.message}")
    accuracy = 100 * np.mean(outcome.labels == point.ground.splits.labels.ravel()[task.labelling.asked])
    return [round(accuracy, 2), outcome.chosen["classifier.updates"], round(seconds, 1)]


def rows(headings: Sequence[str], file: Path = TRIALS) -> list[list[str]]:
    """For each network: its name, its OA under each heading, and a trial's median time under the first."""
    found = []
    for name, trials in pd.read_csv(file).groupby("method", sort=False):
        cells = [trials[trials["sampling"] == column] for column in headings]
        most = max(map(len, cells))
        seconds = f"{cells[0]['cpu_seconds'].median():.0f} (CPU)" if len(cells[0]) else NOT_RUN
        found.append([f"{name} ({_trials(most)})", *(_cell(cell["oa"], most) for cell in cells), seconds])
    return found


def _trials(count: int) -> str:
    return f"{count} trial{'s' * (count != 1)}"


def _cell(accuracies: pd.Series, usual: int) -> str:
    if accuracies.empty:
        return NOT_RUN
    text = f"{accuracies.mean():.2f}" + (f" ± {accuracies.std():.2f}" if len(accuracies) > 1 else "")
    return text if len(accuracies) == usual else f"{text} ({_trials(len(accuracies))})"


def table(config: Path = CONFIG, file: Path = TRIALS) -> str:
    points = build_sweep(load_config(config)).points
    headings = [heading(point.experiment.protocol.sampling) for point in points]
    return Sheet("", ["Network", *headings, "Trial, s"], rows(headings, file)).markdown_table()


if __name__ == "__main__":
    for line in measure(CONFIG, TRIALS, sys.argv[1:]):
        print(*line, sep=", ", flush=True)
    page = ROOT / "docs/networks.md"
    between_marks = re.compile(r"(?<=<!-- networks -->\n).*(?=<!-- /networks -->)", re.DOTALL)
    page.write_text(between_marks.sub(lambda _: f"{table()}\n", page.read_text("utf-8")), "utf-8")
