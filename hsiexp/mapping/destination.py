"""The files of one map: their names, whether they may be written, and writing them together."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from hsiexp.core.errors import InputError
from hsiexp.core.files import check_output
from hsiexp.core.memory import available_memory
from hsiexp.mapping import formats
from hsiexp.mapping.class_map import NO_CONFIDENCE, ClassMap, Strip, gathered
from hsiexp.mapping.geotiff import TiledBand, tiled_geotiff
from hsiexp.report.escaping import write_csv
from hsiexp.report.maps import draw_maps
from hsiexp.scenes.grid import Grid

_WRITERS = {
    **dict.fromkeys((".tif", ".tiff"), formats.write_geotiff),
    **dict.fromkeys((".hdr", ".img", ".dat", ".bsq"), formats.write_envi),
    ".png": formats.write_png,
}
MAP_SUFFIXES = tuple(_WRITERS)
_SIDE_FILES = (".aux.xml", ".ovr")
_ALSO = "With this map also come:"
_BYTES_A_PIXEL = 24  # of a map that is gathered, with its copies

Staged = Callable[[Path], Path]
"""From a file's place to where it is written meanwhile."""


class Destination:
    """The map at `path`. The files that accompany it go into `folder`, by default beside it."""

    def __init__(self, path: Path, folder: Path | None = None) -> None:
        if (suffix := path.suffix.lower()) not in _WRITERS:
            raise InputError(
                f"{path}: the suffix picks the map's format. Use .tif (GeoTIFF), .img or .hdr (ENVI), or .png."
            )
        self._write_rasters = _WRITERS[suffix]
        self._is_envi = self._write_rasters is formats.write_envi
        self.map = path.with_suffix(".img") if suffix == ".hdr" else path
        self._folder = folder or path.parent
        self.confidence = self._folder / f"{path.stem}_confidence{self.map.suffix}"
        self.areas = self._folder / f"{path.stem}_areas.csv"
        self.summary = self._folder / f"{path.stem}_summary.txt"
        self.legend = self._folder / f"{path.stem}_legend.png" if suffix == ".png" else None
        self.overview = self._folder / f"{path.stem}_overview.png"
        self.training_overview = self._folder / f"{path.stem}_training_overview.png"
        self.shift = self._folder / f"{path.stem}_shift.tif"
        self.test_accuracy = self._folder / f"{path.stem}_test_accuracy.csv"
        self.test_confusion = self._folder / f"{path.stem}_test_confusion.csv"
        self.optional = (
            self.overview,
            self.training_overview,
            self.shift,
            self.test_accuracy,
            self.test_confusion,
        )
        self._extras: list[Path] = []
        self._inputs: list[Path] = []

    @property
    def files(self) -> list[Path]:
        usual = self.map, self.confidence, self.areas, self.summary, self.legend
        return [*filter(None, usual), *self._extras]

    def include(self, *paths: Path) -> None:
        """Before `check`: which of the `optional` files will be written."""
        self._extras = list(paths)

    def check(self, inputs: Sequence[Path]) -> None:
        """Before any work: refuse to replace an input or another program's ENVI file."""
        found = {source.resolve() for source in inputs}
        self._inputs = [path for path in self.optional if os.path.realpath(path) in map(str, found)]
        rasters = self.map, self.confidence
        headers = [raster.with_suffix(".hdr") for raster in rasters if self._is_envi]
        try:
            for path in (*self.files, *headers):
                check_output(path, inputs)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}. Name another file.") from None
        for raster, header in zip(rasters, headers, strict=False):
            is_ours = header.exists() and formats.ENVI_MARK.encode() in header.read_bytes()[:200]
            if not is_ours and (taken := next((path for path in (header, raster) if path.exists()), None)):
                raise InputError(
                    f"{taken}: is not from an earlier map, and would be overwritten. Name another file, or "
                    "remove it."
                )

    def check_format(self, grid: Grid, largest_id: int) -> list[str]:
        """Refuse a format that would misplace or mislabel the map, and say what else it cannot hold."""
        if self._write_rasters is not formats.write_geotiff:
            needed = _BYTES_A_PIXEL * grid.shape[0] * grid.shape[1]
            if needed > 2**26 and needed > available_memory():
                raise InputError(
                    f"{self.map}: only a GeoTIFF is written in pieces, and this map is too large for "
                    "memory. Write a .tif instead."
                )
        if self._is_envi:
            formats.require_envi_holds(self.map, grid, largest_id)
        if self.legend and largest_id > 255:
            return [f"{self.map} holds colours and not class ids, as a PNG palette ends at 255."]
        if largest_id > formats.LARGEST_LISTED_ID:
            return [f"{self.map} has no colour table, as one ends at id {formats.LARGEST_LISTED_ID:,}."]
        return []

    def write(self, result: ClassMap, areas: Any, summary: str) -> None:
        with self.staging() as staged:
            self.write_rasters(staged, result, [result.strip])
            self.write_tables(staged, areas, summary)

    @contextmanager
    def staging(self) -> Iterator[Staged]:
        """Everything is written in hidden folders first, so a failure leaves an earlier map as it was."""
        prefix = f".{xxhash.xxh32_hexdigest(os.fsencode(self.map.name))}-"
        with ExitStack() as stack:
            stages = {}
            for folder in {self._folder, self.map.parent}:
                for abandoned in folder.glob(f"{prefix}*.partial"):  # by a run that was killed
                    shutil.rmtree(abandoned, ignore_errors=True)
                stages[folder] = Path(
                    stack.enter_context(tempfile.TemporaryDirectory(".partial", prefix, folder))
                )
            yield lambda path: stages[path.parent] / path.name
            self._remove_outdated()
            moves = [
                (file, folder / file.name) for folder, stage in stages.items() for file in stage.iterdir()
            ]
            for file, place in sorted(moves, key=lambda move: move[1] == self.map):  # the map comes last
                os.replace(file, place)

    def write_rasters(self, staged: Staged, heading: ClassMap, strips: Iterable[Strip]) -> None:
        """A GeoTIFF is written as the strips come. The other formats are gathered in memory."""
        with ExitStack() as stack:
            if self.shift in self._extras:
                layer = tiled_geotiff(
                    staged(self.shift), heading.grid, np.float32, NO_CONFIDENCE, "unlikeness"
                )
                strips = _passing(strips, stack.enter_context(layer))
            if self._write_rasters is formats.write_geotiff:
                formats.stream_geotiff(heading, strips, staged(self.map), staged(self.confidence))
                return
            result = gathered(heading, strips)
        self._write_rasters(result, staged(self.map), staged(self.confidence))
        if self.legend:
            draw_maps(
                staged(self.legend), [(self.map.stem, result.labels)], result.names, colours=result.colours
            )

    def write_tables(self, staged: Staged, areas: Any, summary: str) -> None:
        write_csv(areas, staged(self.areas))
        if self._extras:
            summary += f"\n{_ALSO} {', '.join(path.name for path in self._extras)}.\n"
        staged(self.summary).write_text(summary, encoding="utf-8")

    def _remove_outdated(self) -> None:
        """What went with an earlier map, and would pass for this one's."""
        for raster in (self.map, self.confidence, self.shift):
            for suffix in _SIDE_FILES:  # or a GIS would show the earlier map's overviews and statistics
                Path(f"{raster}{suffix}").unlink(missing_ok=True)
        earlier = self.summary.read_text("utf-8", "replace") if self.summary.is_file() else ""
        for path in self.optional:
            if path.name in earlier.partition(_ALSO)[2] and path not in self._inputs:
                path.unlink(missing_ok=True)


def _passing(strips: Iterable[Strip], layer: TiledBand) -> Iterator[Strip]:
    for strip in strips:
        assert strip.unlikeness is not None
        layer.add(strip.unlikeness)
        yield strip
