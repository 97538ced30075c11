"""Whole jobs, from a validated config to a result folder. The command line and the Python API share them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hsiexp.core.errors import HsiexpError, InputError
from hsiexp.report.results import read_results, stored_as_they_pass
from hsiexp.report.sheet import Sheet
from hsiexp.report.tables import SweepTables, Tables, cell_value
from hsiexp.report.writing import make_report
from hsiexp.runner.gathering import gather
from hsiexp.runner.provenance import provenance
from hsiexp.runner.session import Options, Session
from hsiexp.spec.objects import placeholders, remedy
from hsiexp.spec.sweep import Sweep
from hsiexp.spec.yaml_text import dump_yaml
from hsiexp.store.result_folder import CONFIG, PREDICTIONS, PROVENANCE, ResultFolder


@dataclass(frozen=True)
class Finished:
    tables: Tables | SweepTables
    exit_status: int


def run_job(job: Sweep, out: str | Path | None, options: Options) -> Finished:
    """Methods that fail are listed in the tables. If all do, the folder keeps what it had."""
    folder = None if out is None else ResultFolder(out)
    session = Session([point.experiment for point in job.points], folder.trials if folder else None, options)
    if folder:
        folder.claim("sweep.csv" if job.points[0].values else "summary.csv")
    session.run()
    failures = session.failures
    is_bad_input = all(failure.is_bad_input for failure in failures.values())
    methods = [(name, tasks) for point in session.points for name, tasks in point.tasks.items()]
    causes = [
        next((f"{name}: {failures[t.key].message}" for t in tasks if t.key in failures), "")
        for name, tasks in methods
    ]
    if all(causes) and not any(point.imported for point in session.points):
        raise (InputError if is_bad_input else HsiexpError)("\n".join(list(dict.fromkeys(causes))[:10]))
    results = (
        gather(session, planned, point.values)
        for planned, point in zip(session.points, job.points, strict=True)
    )
    status = 0 if not failures else 2 if is_bad_input and not job.points[0].values else 1
    if folder is None:
        return Finished(make_report(results, None), status)
    with folder.rewriting(provenance(session)) as staging:
        (staging / CONFIG).write_text(_repeatable(job.config), encoding="utf-8")
        tables = make_report(
            stored_as_they_pass(staging / PREDICTIONS, results, folder.path / PREDICTIONS), staging
        )
    return Finished(tables, status)


def _repeatable(config: dict[str, Any]) -> str:
    """The config as YAML, below a list of whatever was given from Python and is not in it."""
    missing = [
        f"# - {'.'.join(map(str, path))}: {text}. {remedy(text)}\n" for path, text in placeholders(config)
    ]
    heading = "# This run was started from Python. To repeat it, these are missing:\n" if missing else ""
    return "".join([heading, *missing, dump_yaml(config)])


def preview_job(job: Sweep, out: str | Path, options: Options) -> Sheet:
    """Each point and method, with what is stored for it already."""
    session = Session([point.experiment for point in job.points], ResultFolder(out).trials, options)
    rows = []
    for planned, point in zip(session.points, job.points, strict=True):
        values = [str(cell_value(value)) for value in point.values.values()]
        for name, tasks in planned.tasks.items():
            cached = all(
                session.features.holds(f, planned.ground.cube_digest) for f in tasks[0].pipeline.features
            )
            stored = sum(task.key not in session.missing for task in tasks)
            rows.append([*values, name, "cached" if cached else "to compute", f"{stored} of {len(tasks)}"])
        rows += [[*values, name, "none", "imported"] for name in planned.imported]
    header = [*job.points[0].values, "Method", "Features", "Trials stored"]
    return Sheet("Plan", header, rows, session.outlook(), len(header) - 1)


def rebuild_report(path: str | Path) -> Tables | SweepTables:
    folder = ResultFolder(path)
    next(read_results(folder.path / PREDICTIONS))  # refuses a wrong folder before anything is made in it
    known: dict[str, Any] = folder.provenance()
    if not known and (folder.path / PROVENANCE).exists():
        raise InputError(
            f"{folder.path / PROVENANCE}: is damaged. Run the experiment again with another --out."
        )
    with folder.rewriting(known or {"hsiexp": "unknown"}, keep=[CONFIG, PREDICTIONS]) as staging:
        return make_report(read_results(folder.path / PREDICTIONS), staging)
