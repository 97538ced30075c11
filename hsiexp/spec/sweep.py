"""A config's grid of points."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from hsiexp.core import registry
from hsiexp.core.errors import InputError
from hsiexp.spec.config import Config, Overrides, split_assignment
from hsiexp.spec.experiment import Entry, Experiment, Imported
from hsiexp.spec.objects import written_form
from hsiexp.spec.parts import is_default
from hsiexp.spec.problems import Problem, keys_of
from hsiexp.spec.sampling import SIZE_KEYS
from hsiexp.spec.steps import PARTS, is_off, parse_part, part_config
from hsiexp.spec.yaml_text import parse_yaml

MAX_POINTS = 5000


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]
    experiment: Experiment


@dataclass(frozen=True)
class Sweep:
    points: list[Point]
    config: dict[str, Any]
    """With every default filled in."""


def single_point(config: Config) -> Sweep:
    """The config as a plain run: one point, and no swept keys."""
    experiment = config.experiment()
    _require_sampling(config, experiment)
    return Sweep([Point({}, experiment)], experiment.as_config())


def _require_sampling(config: Config, experiment: Experiment) -> None:
    if experiment.protocol.sampling is None:
        with config.explained():
            raise Problem(("sampling",), "this key is missing. Add one, such as `sampling: {per_class: 10}`.")


def build_sweep(config: Config, grid: Overrides = ()) -> Sweep:
    """Validate every point. `grid` adds keys to the config's `sweep` block, or replaces their values."""
    for key, values, origin in _grid_entries(grid):
        config = config.overridden(f"sweep.{key}", values, origin)
    with config.explained():
        axes = _axes(config.raw.get("sweep"))
    points, first = [], None
    for combination in product(*axes.values()):
        values, point = dict(zip(axes, combination, strict=True)), config
        for key in sorted(values, key=_setting_order):
            point = point.overridden(key, values[key], config.locate(("sweep", key)))
        points.append(Point(written_form(values), point.experiment(base=config)))
        _require_sampling(point, points[-1].experiment)
        first = first or point
    assert first
    return Sweep(points, _filled_in(first.raw, points) | {"sweep": written_form(axes)})


def _grid_entries(grid: Overrides) -> list[tuple[str, Any, str]]:
    if isinstance(grid, Mapping):
        return [(key, _listed(values), f"grid of {key}") for key, values in grid.items()]
    entries: list[tuple[str, Any, str]] = []
    for text in grid:
        key, values = split_assignment(text, "--grid", "sampling.per_class=5,10,20")
        origin = f"--grid {text[:80]}"
        if key in [entry[0] for entry in entries]:
            raise InputError(f"{origin}: {key} is given twice. List all its values in one --grid.")
        parsed = parse_yaml(f"[{values}]", origin)[0]
        # KEY=[1, 2] is a list of values too; one list as the only value would be no sweep.
        entries.append(
            (key, parsed[0] if len(parsed) == 1 and isinstance(parsed[0], list) else parsed, origin)
        )
    return entries


def _listed(values: Any) -> Any:
    return values if isinstance(values, str | Mapping) or not isinstance(values, Iterable) else list(values)


def _axes(block: Any) -> dict[str, list[Any]]:
    if not block:
        raise Problem(("sweep",), "there is nothing to sweep. Add a `sweep:` block, or --grid KEY=A,B,C.")
    if not isinstance(block, dict):
        raise Problem(
            ("sweep",), "needs a list of values for each key, such as {sampling.per_class: [5, 10]}."
        )
    for key, values in block.items():
        if isinstance(values, dict) and values:
            raise Problem(
                ("sweep", key), f"needs a list. Write nested keys with dots: {key}.{next(iter(values))}."
            )
        if not isinstance(values, list) or not values:
            raise Problem(("sweep", key), "needs a list of values, such as [1, 2, 3].")
        if key.split(".")[0] in ("sweep", "name"):
            raise Problem(("sweep", key), "cannot be swept. Remove it.")
        if len(set(map(repr, written_form(values)))) < len(values):
            raise Problem(("sweep", key), "lists a value twice. Remove one.")
    if len(sizes := [key for key in SIZE_KEYS if f"sampling.{key}" in block]) > 1:
        raise Problem(
            ("sweep",), f"{' and '.join(sizes)} replace each other. Sweep `sampling` over whole blocks."
        )
    if (count := math.prod(map(len, block.values()))) > MAX_POINTS:
        raise Problem(
            ("sweep",), f"the grid has {count:,} points; the limit is {MAX_POINTS:,}. List fewer values."
        )
    return block


def _setting_order(key: str) -> tuple[int, bool]:
    """A whole block, and then its method, go before the keys that they would undo."""
    return key.count("."), not key.endswith(".method")


def _filled_in(raw: dict[str, Any], points: list[Point]) -> dict[str, Any]:
    """Parts stay where they were written, so that the swept keys still reach the same methods."""

    from_files = registry.in_files(points[0].experiment.protocol.plugins)

    def filled_part(part: str, value: Any) -> Any:
        return (
            written_form(value) if is_default(value) else part_config(parse_part(part, value, (), from_files))
        )

    def filled(block: dict[str, Any], names: list[str]) -> dict[str, Any]:
        parts = {part: filled_part(part, block[part]) for part in PARTS if part in block}
        published = [
            {"at": point.values, **entry.published[0].figures}
            for point in points
            for entry in point.experiment.entries
            if entry.name in names and entry.published
        ]
        rest = {k: written_form(block[k]) for k in ("implemented", *keys_of(Imported)) if k in block}
        return parts | rest | ({"published": published} if published else {})

    first = points[0].experiment
    config = first.protocol.model_dump(mode="json")

    def with_default(block: Any, entry: Entry, inherited: dict[str, Any]) -> dict[str, Any]:
        """The default method is written out, since a later release may have another."""
        own = block if isinstance(block, dict) else {"classifier": block} if block is not None else {}
        classifier = (inherited | own).get("classifier")
        is_swept = any(set(key.split(".")) & set(PARTS) for key in points[0].values)
        if entry.pipeline is None or is_swept or not (is_off(classifier) or is_default(classifier)):
            return own
        parts = entry.pipeline.as_config().items()
        return own | {part: value for part, value in parts if value and part not in inherited | own}

    if not raw.get("methods"):
        names = [point.experiment.entries[0].name for point in points]
        return config | filled(with_default(raw, first.entries[0], {}), names)
    blocks = zip(first.entries, raw["methods"].values(), strict=True)
    methods = {e.name: filled(with_default(block, e, raw), [e.name]) for e, block in blocks}
    return config | filled(raw, []) | {"methods": methods}
