"""Whole experiments: `hsiexp.run`, `hsiexp.sweep` and `hsiexp.load`."""

from pathlib import Path
from typing import Any, cast

from hsiexp.core.watcher import Warner
from hsiexp.report.results import read_results
from hsiexp.report.tables import SweepTables, Tables
from hsiexp.report.writing import make_report
from hsiexp.runner.jobs import run_job
from hsiexp.runner.session import Options
from hsiexp.spec.config import ConfigSource, Overrides, load_config
from hsiexp.spec.sweep import Sweep, build_sweep, single_point
from hsiexp.store.result_folder import PREDICTIONS


def run(
    config: ConfigSource, overrides: Overrides = (), *, out: str | Path | None = None, **options: Any
) -> Tables:
    """Run an experiment, and give its `summary`, `trials`, `per_class` and `mcnemar` as pandas frames.

    `config` is a file, the name of a shipped config, or a dict, which may hold arrays, NumPy values, method
    objects and scikit-learn estimators. `overrides` is `{"trials": 3}` or
    `["trials=3"]`. With `out`, the result folder is written, and the run can resume. `options` are `cache`,
    `jobs`, `scheduler` and `fresh`, as on the command line. Bad input raises `hsiexp.InputError`.
    """
    return cast(Tables, _finish(single_point(load_config(config, overrides)), out, _options(options)))


def sweep(
    config: ConfigSource,
    grid: Overrides = (),
    overrides: Overrides = (),
    *,
    out: str | Path | None = None,
    **options: Any,
) -> SweepTables:
    """As `run`, for a grid such as `{"sampling.per_class": [5, 10]}`. `summary` is sweep.csv."""
    return cast(
        SweepTables, _finish(build_sweep(load_config(config, overrides), grid), out, _options(options))
    )


def load(folder: str | Path) -> Tables | SweepTables:
    """The tables of a result folder, which is left as it is."""
    return make_report(read_results(Path(folder, PREDICTIONS)), None)


def _options(given: dict[str, Any]) -> Options:
    return Options(**{"watcher": Warner(), **given})


def _finish(job: Sweep, out: str | Path | None, options: Options) -> Tables | SweepTables:
    tables = run_job(job, out, options).tables
    for failure in tables.failures:
        options.watcher.notice(f"failed: {failure}")
    return tables
