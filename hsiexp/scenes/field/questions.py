"""The file of `hsiexp suggest`: ranked pixels with an empty class, which serves as labels once filled in."""

import csv
import json
import shutil
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.files import replacing
from hsiexp.scenes.grid import WHOLE, Grid, Window

Columns = dict[str, list[Any]]


def check_questions_path(path: Path) -> None:
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the questions are written as {', '.join(_WRITERS)}. Name such a file.")


def question_table(grid: Grid, rows: Any, cols: Any, window: Window = WHOLE) -> Columns:
    """`rows` and `cols` count within the window. The table counts in the whole grid, as every label file does.

    Without georeferencing, y is minus the row, which is where QGIS draws such a cube.
    """
    rows = np.asarray(rows, np.int64) + (window[0].start or 0)
    cols = np.asarray(cols, np.int64) + (window[1].start or 0)
    x, y = cols + 0.5, -(rows + 0.5)
    if (t := grid.transform) is not None:
        digits = max(0, 4 - int(np.log10(abs(t.determinant)) / 2))  # far finer than a pixel
        x, y = (np.round(v, digits) for v in (t.a * x - t.b * y + t.c, t.d * x - t.e * y + t.f))
    table = {"rank": np.arange(1, len(rows) + 1), "row": rows, "col": cols, "x": x, "y": y}
    if grid.crs and t is not None and len(rows):
        from rasterio.warp import transform

        with suppress(Exception):  # another planet has no such degrees; GDAL's error classes are private
            table["lon"], table["lat"] = np.round(transform(grid.crs, "EPSG:4326", x, y), 10)
    return {name: values.tolist() for name, values in table.items()} | {"class": [""] * len(rows)}


def write_questions(path: Path, grid: Grid, rows: Any, cols: Any, window: Window = WHOLE) -> None:
    path = Path(path)
    check_questions_path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary:
        _WRITERS[path.suffix.lower()](temporary, question_table(grid, rows, cols, window), grid)
        for journal in ("-wal", "-shm"):  # SQLite would apply an earlier GeoPackage's edits to this one
            Path(f"{path}{journal}").unlink(missing_ok=True)


def _write_csv(path: Path, table: Columns, grid: Grid) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([list(table), *zip(*table.values(), strict=True)])


def _write_geojson(path: Path, table: Columns, grid: Grid) -> None:
    x, y = ("lon", "lat") if "lon" in table else ("x", "y")
    entries = (dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True))
    features = (
        {
            "type": "Feature",
            "properties": entry,
            "geometry": {"type": "Point", "coordinates": [entry[x], entry[y]]},
        }
        for entry in entries
    )
    lines = ",\n".join(map(json.dumps, features))
    path.write_text(f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n', encoding="utf-8")


def _write_geopackage(path: Path, table: Columns, grid: Grid) -> None:
    import pyogrio.raw
    import shapely

    points = shapely.to_wkb(shapely.points(table["x"], table["y"]))
    kinds = {"rank": np.int32, "row": np.int32, "col": np.int32, "class": object}
    columns = [np.array(values, kinds.get(name, np.float64)) for name, values in table.items()]
    # pyogrio takes a `!` in a path for the start of an archive's member, so it writes elsewhere.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        scratch = Path(folder, "questions.gpkg")
        crs = grid.crs.to_wkt() if grid.crs else None
        pyogrio.raw.write(
            scratch,
            points,
            columns,
            list(table),
            geometry_type="Point",
            crs=crs,
            dataset_options={"VERSION": "1.2"},
        )
        shutil.copyfile(scratch, path)


_WRITERS = {".csv": _write_csv, ".geojson": _write_geojson, ".gpkg": _write_geopackage}
