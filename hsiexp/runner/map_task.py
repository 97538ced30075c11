"""Maps one cube of a campaign, in this process or in a worker."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from hsiexp.core.errors import HsiexpError, InputError, debugging
from hsiexp.core.plugins import plugin_of
from hsiexp.core.threads import using_threads
from hsiexp.core.user_errors import in_users_code
from hsiexp.core.watcher import Watcher
from hsiexp.mapping.application import Application, Reading
from hsiexp.mapping.container import read_container
from hsiexp.mapping.delivery import Delivery
from hsiexp.mapping.destination import Destination
from hsiexp.mapping.model import MapModel
from hsiexp.mapping.model_file import read_model
from hsiexp.mapping.named_methods import Trusted
from hsiexp.mapping.summary import MapSummary


@dataclass(frozen=True)
class ModelFile:
    """A model as it travels to the workers: its bytes, so it cannot change during the run."""

    path: Path
    checksum: str
    trusted: Trusted
    content: bytes = field(repr=False, compare=False)

    @classmethod
    def at(cls, path: Path, plugins: Sequence[Path] = ()) -> "ModelFile":
        checksum = read_container(path).checksum
        return cls(path.absolute(), checksum, Trusted.named(plugins), path.read_bytes())

    @property
    def identity(self) -> str:
        """Changes with the model, and with the files of its plug-ins."""
        sources = [plugin.source for kind in self.trusted.classes if (plugin := plugin_of(kind))]
        return " ".join([self.checksum, *map(xxhash.xxh3_64_hexdigest, sources)])

    @lru_cache(1)  # noqa: B019  (a worker keeps its model for the next cube)
    def load(self) -> MapModel:
        return read_model(self.path, self.trusted, io.BytesIO(self.content))


class MapTask(NamedTuple):
    cube: list[Path]
    map: Path
    reading: Reading
    jobs: int = 1
    """How many share this machine's memory."""


class Mapped(NamedTuple):
    areas: list[dict[str, Any]]
    unlike: float
    """The share of the cube that is unlike the training cube."""
    is_shifted: bool
    notices: list[str]
    files: list[str]
    """Those that were read."""


class NotMapped(NamedTuple):
    message: str
    is_input: bool = False


def destination_of(path: Path) -> Destination:
    (destination := Destination(path)).include(destination.shift)
    return destination


def map_cube(source: ModelFile, task: MapTask, watcher: Watcher) -> tuple[MapSummary, list[Path]]:
    """Writes the map's files. Returns its summary, and the files that were read."""
    model, destination = source.load(), destination_of(task.map)
    reader = task.reading.open(task.cube, model.bands)
    destination.check([source.path, *reader.files])
    for notice in (*reader.notices, *destination.check_format(reader.grid, max(model.names))):
        watcher.notice(notice)
    application = Application(model, reader, task.reading, watcher, task.jobs)
    delivery = Delivery(application.summary, application.strips(), shift=lambda: application.shift)
    return delivery.write(destination, watcher), reader.files


class _Keeper(Watcher):
    """Keeps the notices, and passes the progress on."""

    def __init__(self, partway: Any) -> None:
        self.notices, self._partway = list[str](), partway

    def notice(self, text: str) -> None:
        self.notices.append(text)

    def update(self, label: str, fraction: float) -> None:
        if self._partway:
            self._partway(fraction)


def run_map_task(
    source: ModelFile, task: MapTask, threads: int | None = None, partway: Any = None
) -> Mapped | NotMapped:
    try:
        with using_threads(threads):
            summary, files = map_cube(source, task, keeper := _Keeper(partway))
    except Exception as error:
        if debugging() and not isinstance(error, HsiexpError):
            raise
        if isinstance(error, MemoryError):
            return NotMapped("out of memory. Use fewer --jobs, or a smaller --window.")
        text = (
            str(error)
            if isinstance(error, HsiexpError)
            else in_users_code(error) or f"{type(error).__name__}: {error}"
        )
        return NotMapped(text, isinstance(error, InputError))
    assert summary.shift
    areas = summary.table.loc[:, :"mean_confidence"].to_dict("records")
    return Mapped(
        areas, summary.shift.share, bool(summary.shift.warning), keeper.notices, list(map(str, files))
    )
