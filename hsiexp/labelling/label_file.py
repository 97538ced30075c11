"""The page's label file: GeoJSON with one polygon for each patch of a class, along the edges of its pixels.

`classify` and a GIS read the features. The member `hsiexp` holds what only the page needs.
"""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.files import replacing
from hsiexp.labelling.work import Work, hex_colour, with_colours
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.labels import NoLabelsError, class_ids
from hsiexp.scenes.sources import read_labels
from hsiexp.scenes.spec import DatasetSpec

VERSION = 1

# GeoJSON that names no CRS is in degrees, so a cube without one gets a CRS that lies nowhere on Earth.
_NO_CRS = 'LOCAL_CS["The coordinates of the cube",UNIT["metre",1]]'
_ABOUT_THE_CRS = re.compile("names no CRS|is not georeferenced")
_INSET = 2**-10  # pixels: no corner lies on the cube's border, where a reader could not tell y from −y


@dataclass(frozen=True)
class Provenance:
    """Digests of the cube's files, and of the labels that the work started from."""

    cube: str
    start: str | None


def provenance_of(path: Path) -> Provenance | None:
    """None for a file that the page has not written."""
    try:
        own = json.loads(path.read_bytes())["hsiexp"]
        if own["version"] > VERSION:
            raise InputError(f"{path} is from a newer hsiexp. Upgrade, or name another file with -o.")
        return Provenance(own["cube"], own["start"])
    except (ValueError, KeyError, TypeError):
        return None


class LabelFile:
    def __init__(self, path: Path, grid: Grid, provenance: Provenance) -> None:
        self.path, self.provenance, self._grid = path, provenance, grid
        self._crs = _crs_name(grid.crs if grid.transform is not None else None)
        self._seen = self._signature()
        self._traced = np.zeros(grid.shape, np.int32)
        self._outlines: dict[int, list[str]] = {}

    def read(self) -> tuple[Work, list[str]]:
        """The pixels are read as `classify` reads them, so that edits made in a GIS count."""
        try:
            found = read_labels(self.path, DatasetSpec.model_construct(), self._grid)
            ids, names, edited = (
                found.ids,
                found.names,
                {k: hex_colour(rgb) for k, rgb in found.colours.items()},
            )
            notices = [notice for notice in found.notices if not _ABOUT_THE_CRS.search(notice)]
        except NoLabelsError:
            ids, names, edited, notices = np.zeros(self._grid.shape, np.int32), {}, {}, []
        try:
            own = json.loads(self.path.read_bytes())["hsiexp"]
            listed = {int(entry["id"]): entry for entry in own["classes"]}
            known = {k: str(entry["name"]) for k, entry in listed.items()}
            colours = {k: str(entry["colour"]) for k, entry in listed.items()}
            unknown = frozenset(int(np.ravel_multi_index(pixel, ids.shape)) for pixel in own["unknown"])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.path}: its member 'hsiexp' is damaged. Delete that line, and give the file as --labels."
            ) from None
        if notices:  # something in the file is no label, so the next write keeps a copy
            self._seen = 0, 0
        names = {k: f"Class {k}" for k in class_ids(ids)} | known | names
        return Work(ids, with_colours(names, colours | edited), unknown), notices

    def write(self, work: Work) -> list[str]:
        """A reader sees the old file or the whole new one. Returns notices."""
        text, notices = self.text(work), []
        with replacing(self.path) as temporary:
            with temporary.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if self._signature() not in (None, self._seen):
                kept = free_name(self.path.with_name(f"{self.path.stem}_edited{self.path.suffix}"))
                os.replace(self.path, kept)
                notices.append(
                    f"Another program changed {self.path.name}. Its version is kept as {kept.name}."
                )
        self._seen = self._signature()
        return notices

    def text(self, work: Work) -> str:
        self._trace(work.ids)
        own = {
            "version": VERSION,
            "cube": self.provenance.cube,
            "start": self.provenance.start,
            "classes": [{"id": k, "name": c.name, "colour": c.colour} for k, c in work.classes.items()],
            "unknown": [divmod(pixel, work.ids.shape[1]) for pixel in sorted(work.unknown)],
        }
        crs = {"type": "name", "properties": {"name": self._crs}}
        features = []
        for k, entry in work.classes.items():
            properties = _json({"class_id": k, "class_name": entry.name, "colour": entry.colour})
            features += [
                f'{{"type": "Feature", "properties": {properties}, "geometry": {outline}}}'
                for outline in self._outlines.get(k, ())
            ]
        lines = ",\n".join(features)
        head = f'"type": "FeatureCollection",\n"crs": {_json(crs)},\n"hsiexp": {_json(own)}'
        return f'{{{head},\n"features": [\n{lines}\n]}}\n'

    def _trace(self, ids: np.ndarray) -> None:
        """Only the classes whose pixels have changed are traced again."""
        changed = ids != self._traced
        for k in class_ids(np.concatenate([ids[changed], self._traced[changed]])):
            self._outlines[k] = _outlines(ids == k, self._grid)
        self._traced = ids

    def _signature(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except FileNotFoundError:
            return None
        return status.st_mtime_ns, status.st_size


def numbered(path: Path, number: int) -> Path:
    return path if number == 1 else path.with_name(f"{path.stem}_{number}{path.suffix}")


def free_name(path: Path) -> Path:
    number = 1
    while os.path.lexists(numbered(path, number)):
        number += 1
    return numbered(path, number)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _crs_name(crs: Any) -> str:
    if not crs:
        return _NO_CRS
    code = crs.to_epsg(confidence_threshold=100)
    return f"urn:ogc:def:crs:EPSG::{code}" if code else str(crs.to_wkt())


def _outlines(mask: np.ndarray, grid: Grid) -> list[str]:
    from rasterio import Affine
    from rasterio.features import shapes

    rows, cols = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return []
    part = mask[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1]
    t = grid.transform or Affine(1, 0, 0, 0, -1, 0)  # y = −row is where QGIS draws a cube without a grid

    def placed(ring: list[tuple[float, float]]) -> list[list[float]]:
        x, y = np.transpose(ring)
        col, row = x, -y
        if grid.transform is None:
            col, row = col.clip(_INSET, grid.shape[1] - _INSET), row.clip(_INSET, grid.shape[0] - _INSET)
        return list(np.column_stack([t.a * col + t.b * row + t.c, t.d * col + t.e * row + t.f]).tolist())

    found = shapes(part.astype(np.uint8), part, transform=Affine(1, 0, cols[0], 0, -1, -rows[0]))
    return [
        _json({"type": "Polygon", "coordinates": [placed(ring) for ring in shape["coordinates"]]})
        for shape, _ in found
    ]
