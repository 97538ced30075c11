"""All that a report is built from, and its stored form, `predictions.h5`."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.evaluation.closeness import Closeness

FORMAT_VERSION = 1


@dataclass
class Column:
    """One method of the config. Without `seconds` it has no results: it failed, or is not implemented."""

    name: str
    published: dict[str, float] = field(default_factory=dict)
    parts: dict[str, Any] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)
    feature_seconds: float = 0.0
    chosen: list[dict[str, Any]] = field(default_factory=list)
    failure: str = ""

    @property
    def is_imported(self) -> bool:
        """Its predictions were made elsewhere, so it has no parts and its times are NaN."""
        return "predictions" in self.parts

    @property
    def is_smoothed(self) -> bool:
        return bool(self.parts.get("smoothing"))


@dataclass
class Facts:
    """Everything but the maps."""

    title: str
    scene: str
    credit: str
    protocol: str
    notes: list[str]
    notices: list[str]
    class_names: dict[int, str]
    closeness: Closeness
    columns: list[Column]
    point: dict[str, Any] = field(default_factory=dict)
    """In a sweep, the swept keys' values."""

    @property
    def measured(self) -> list[Column]:
        return [column for column in self.columns if column.seconds]


@dataclass
class Results:
    facts: Facts
    labels: np.ndarray
    train: np.ndarray
    test: np.ndarray
    predictions: np.ndarray
    """Measured methods × trials × rows × cols, and 0 where none was made."""
    unsmoothed: np.ndarray | None = None
    """The same before smoothing, and 0 for methods without it."""
    stored_at: tuple[Path, str] | None = None
    """The file and the group from which the arrays can be read again."""


_MAPS = ("labels", "train", "test", "predictions", "unsmoothed")


def stored_as_they_pass(
    path: Path, points: Iterable[Results], destination: Path | None = None
) -> Iterator[Results]:
    """A run is stored at the root, and a sweep's points in `/points/000`, `/points/001`, ...

    `destination` is where the finished file will stay.
    """
    with path.open("w+b") as stream, h5py.File(stream, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for index, results in enumerate(points):
            group = file.create_group(f"points/{index:03}") if results.facts.point else file
            group.attrs.create("methods", [c.name for c in results.facts.measured], dtype=h5py.string_dtype())
            facts = json.dumps(asdict(results.facts), default=lambda value: value.tolist())
            group.create_dataset("facts", data=np.frombuffer(facts.encode(), np.uint8), fletcher32=True)
            for name in _MAPS:
                if (array := getattr(results, name)) is not None:
                    chunks = (*[1] * (array.ndim - 2), *array.shape[-2:]) if array.size else True
                    group.create_dataset(
                        name,
                        data=array,
                        chunks=chunks,
                        compression="gzip",
                        compression_opts=1,
                        fletcher32=True,
                    )
            yield replace(results, stored_at=(destination.absolute(), group.name)) if destination else results


def read_results(path: Path) -> Iterator[Results]:
    if not path.is_file():
        raise InputError(
            f"{path.parent}: holds no {path.name}. Name a folder that `hsiexp run` or `sweep` wrote."
        )
    try:
        with h5py.File(path, "r") as file:
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format version {version}, from a newer hsiexp. Upgrade hsiexp."
                )
            groups = (
                [file["points"][name] for name in sorted(file["points"], key=int)]
                if "points" in file
                else [file]
            )
            for group in groups:
                facts = json.loads(group["facts"][()].tobytes())
                facts["class_names"] = {
                    int(class_id): name for class_id, name in facts["class_names"].items()
                }
                facts["closeness"] = Closeness(*facts["closeness"])
                facts["columns"] = [Column(**column) for column in facts["columns"]]
                maps = {name: group[name][()] for name in _MAPS if name in group}
                yield Results(Facts(**facts), **maps, stored_at=(path.absolute(), group.name))
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path}: is damaged, or not from hsiexp ({error}). Run the experiment again."
        ) from None
