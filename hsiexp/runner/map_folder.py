"""A folder of maps. It remembers which cube each map is of, and from what it was made."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from hsiexp.core.errors import InputError
from hsiexp.core.files import make_writable_folder, replacing
from hsiexp.mapping.geotiff import layer_of
from hsiexp.runner.map_task import Mapped, destination_of

FORMAT_VERSION = 1


class MapFolder:
    """`.hsiexp/maps/NAME.json` is the record of `NAME.tif`. Paths in it are relative, so all can move together."""

    def __init__(self, path: Path) -> None:
        if path.is_file():
            raise InputError(f"{path}: is a file. Name a folder for the maps.")
        self.path, self.table = path, path / "areas.csv"
        self._home = path / ".hsiexp" / "maps"
        make_writable_folder(self._home, f"{path}: the folder", "Name another place.")
        self._records = {
            file.stem: record for file in self._home.glob("[!.]*.json") if (record := _read(file))
        }
        if self.table.exists() and not (
            self.table.is_file()
            and self.table.read_bytes()[:20].lstrip(b"\xef\xbb\xbf").startswith(b"cube,map,")
        ):
            raise InputError(
                f"{self.table}: is not from an earlier run, and would be overwritten. Name another folder, "
                "or remove it."
            )

    def maps_of(self, cubes: Sequence[list[Path]]) -> list[Path]:
        """Each cube keeps the name that it had. A new one gets the first name whose files are all free."""
        names = {tuple(record["cube"]): name for name, record in self._records.items()}
        taken = {file.name.casefold() for name in self._records for file in self._files(name)}
        stems = Counter(_stem(cube).casefold() for cube in cubes)
        for cube in cubes:
            if (key := self._key(cube)) not in names:
                candidates = _names(cube, cubes if stems[_stem(cube).casefold()] > 1 else None)
                names[key] = next(name for name in candidates if self._is_free(name, taken))
                taken |= {file.name.casefold() for file in self._files(names[key])}
        return [self.path / f"{names[self._key(cube)]}.tif" for cube in cubes]

    def finished(self, path: Path, settings: str) -> Mapped | None:
        """What was recorded, if the map was made in this way and no file has changed since."""
        record = self._records.get(path.stem, {})
        if record.get("settings") != settings or any(
            _stamp(self.path / file) != stamp for file, stamp in record["stamps"]
        ):
            return None
        return Mapped(**record["result"])

    def record(self, cube: list[Path], path: Path, settings: str, result: Mapped) -> None:
        files = [*map(Path, result.files), *self._files(path.stem)]
        record = {
            "format_version": FORMAT_VERSION,
            "cube": self._key(cube),
            "settings": settings,
            "stamps": [[self.relative(file), _stamp(file)] for file in files],
            "result": result._replace(files=[])._asdict(),
        }
        with replacing(self._home / f"{path.stem}.json") as temporary:
            temporary.write_text(json.dumps(record), encoding="utf-8")

    def relative(self, path: Path) -> str:
        try:
            return os.path.relpath(path.parent.resolve() / path.name, self.path.resolve())
        except ValueError:  # on another drive
            return str(path.absolute())

    def _key(self, cube: list[Path]) -> tuple[str, ...]:
        return tuple(map(self.relative, cube))

    def _files(self, name: str) -> list[Path]:
        return destination_of(self.path / f"{name}.tif").files

    def _is_free(self, name: str, taken: set[str]) -> bool:
        """A file that is no map of ours, such as a cube, is never replaced."""
        files = self._files(name)
        is_foreign = any(
            os.path.exists(file) and not layer_of(file) for file in files if file.suffix == ".tif"
        )
        return not is_foreign and not taken & {file.name.casefold() for file in files}


def _read(file: Path) -> dict[str, Any] | None:
    """A record that cannot be read only means that its map is made again."""
    try:
        record = json.loads(file.read_text("utf-8"))
        Mapped(**record["result"])
        return (
            record
            if record["format_version"] == FORMAT_VERSION and record.keys() >= {"cube", "stamps"}
            else None
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _stamp(path: Path) -> list[int] | None:
    try:
        return [(status := path.stat()).st_size, status.st_mtime_ns]
    except OSError:
        return None


def _stem(cube: list[Path]) -> str:
    return (cube[0].stem if len(cube) == 1 else cube[0].absolute().parent.name).lstrip(".") or "cube"


def _names(cube: list[Path], among: Sequence[list[Path]] | None) -> Iterator[str]:
    """The stem; or `among` namesakes, the stem with what tells it apart: its folder, or else its suffix."""
    stem, folders = _stem(cube), cube[0].resolve().parent.parts
    if among is None:
        yield stem
        stem = f"{folders[-1]}_{stem}".lstrip("./\\_")
    else:
        namesakes = [
            other[0].resolve().parent.parts for other in among if _stem(other).casefold() == stem.casefold()
        ]
        own = [part for part in folders if not all(part in parts for parts in namesakes)]
        stem = "_".join([*own, stem, *[cube[0].suffix[1:]] * (namesakes.count(folders) > 1)]).lstrip(".")[
            -150:
        ]
    yield stem
    yield from (f"{stem}_{number}" for number in count(2))
