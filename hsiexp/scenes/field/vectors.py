"""Points, lines and polygons from GeoJSON, GeoPackage, Shapefile and FlatGeobuf."""

import codecs
import json
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError, suggest
from hsiexp.core.text import decode_text, plain
from hsiexp.scenes.field import labelme, unread
from hsiexp.scenes.field.drawing import Drawing, by_column
from hsiexp.scenes.field.survey import Survey, read_text
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.labels import NoSuchNameError, few
from hsiexp.scenes.readers import first_bytes
from hsiexp.scenes.spec import DatasetSpec

_SIGNATURES = {"GeoPackage": b"SQLite format 3", "Shapefile": b"\0\0\x27\x0a", "FlatGeobuf": b"fgb\3"}
_UNSTATED_CODE_PAGES = (0, 87)  # in a .dbf header: none, and "whatever Windows uses"


def read_geojson(path: Path, spec: DatasetSpec, grid: Grid | None) -> Survey:
    return json_drawing(path, spec, grid).survey(spec, grid)


def read_layer(path: Path, format_name: str, spec: DatasetSpec, layer: str | None) -> Survey:
    return layer_drawing(path, format_name, spec, layer).survey(spec, None)


def json_drawing(path: Path, spec: DatasetSpec, grid: Grid | None) -> Drawing:
    text, notices = read_text(path, spec)
    try:
        document = json.loads(text)
    except ValueError as error:
        if not notices:
            raise
        # In Asian code pages, the second byte of a letter may be a backslash.
        raise InputError(
            f"{path} is neither UTF-8 nor valid JSON in Windows-1252 ({error}). Save it as UTF-8, or name its "
            "code page with dataset.labels_encoding."
        ) from error
    if isinstance(document, list) and all(isinstance(f, dict) and "geometry" in f for f in document):
        document = {"features": document}  # as QuPath exports by default
    if isinstance(document, dict) and isinstance(document.get("shapes"), list):
        drawing = labelme.drawing(path, document)
    else:
        unread.refuse_json(path, document)
        drawing = _features(path, document, grid)
    drawing.notices += notices
    return drawing


def _features(path: Path, document: dict[str, Any], grid: Grid | None) -> Drawing:
    import shapely
    from shapely.geometry import shape

    features = document.get("features", [document if "geometry" in document else {"geometry": document}])
    attributes = [feature.get("properties") or {} for feature in features]
    shapes = [shape(feature["geometry"]) if feature.get("geometry") else None for feature in features]
    drawing = Drawing(path, "GeoJSON", shapes, by_column([_flat(entry) for entry in attributes]))
    drawing.crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
    if any(isinstance(entry.get("classification"), dict) for entry in attributes):
        drawing.column = "classification"
    # The standard says degrees, yet many programs write the scene's own coordinates without saying so.
    corners = shapely.get_coordinates(shapes) if shapes else np.zeros((0, 2))
    spread = len(corners) and np.ptp(corners, axis=0).max() > 2  # a scene spans fewer degrees than that
    on_the_picture = drawing.column and spread and grid and grid.holds(*corners.T[::-1]).mean() > 0.5
    if not drawing.crs and (on_the_picture or any(map(_from_qupath, attributes))):
        drawing.format, drawing.in_pixels = "QuPath GeoJSON", True
    elif not drawing.crs and len(corners) and (np.abs(corners) <= (360, 90)).all():
        in_pixels = grid is not None and grid.transform is None and spread
        drawing.crs = None if in_pixels else "EPSG:4326"
    return drawing


def _from_qupath(attributes: dict[str, Any]) -> bool:
    kind = attributes.get("objectType") or attributes.get("object_type")
    return kind in ("annotation", "detection", "cell", "tile") or "isLocked" in attributes


def _flat(attributes: dict[str, Any]) -> dict[str, Any]:
    """A nested object stands for its name, and its members become columns such as `site.code`."""
    flat = {}
    for key, value in attributes.items():
        if not isinstance(value, dict):
            flat[key] = value
            continue
        if "name" in value or "names" in value:  # QuPath lists the parts of a derived class
            flat[key] = value.get("name") or ": ".join(map(str, value.get("names") or ()))
        flat |= {f"{key}.{name}": member for name, member in _flat(value).items() if name != "name"}
    return flat


def layer_drawing(path: Path, format_name: str, spec: DatasetSpec, layer: str | None) -> Drawing:
    import pyogrio
    import pyogrio.raw
    import shapely

    # GDAL opens a file by its content, and some of its formats point at other sources.
    if not first_bytes(path).startswith(_SIGNATURES[format_name]):
        raise InputError(f"{path} is not a {format_name}, whatever its name says. Export it again.")
    parts = _shapefile_parts(path) if format_name == "Shapefile" else {path.suffix.lower(): path}
    encoding = spec.labels_encoding if format_name == "Shapefile" else None
    unstated = format_name == "Shapefile" and not encoding and ".cpg" not in parts
    with warnings.catch_warnings(action="ignore"), plainly_named(path, list(parts.values())) as source:
        layers = [str(name) for name, geometry in pyogrio.list_layers(source) if geometry]
        shown = [path.stem] if format_name == "Shapefile" else layers
        layer = layers[shown.index(chosen_layer(path, shown, layer))]
        # Latin-1 keeps every byte, so that the text can be decoded once its encoding is known.
        about, _, geometries, values = pyogrio.raw.read(
            source, layer, "ISO-8859-1" if unstated else encoding, force_2d=True
        )
        table, notices = dict(zip(about["fields"], values, strict=True)), []
        if unstated and (raw := _beyond_ascii(table)):
            with parts[".dbf"].open("rb") as file:
                code_page = file.read(30)[29]
            if _is_utf8(raw):
                table = _decoded(table, lambda data: data.decode("utf-8", "ignore"))
            elif code_page in _UNSTATED_CODE_PAGES:
                table = _decoded(table, decode_text)
                notices = [
                    f"{path.name} is read as Windows-1252. If names look wrong, set dataset.labels_encoding."
                ]
            else:
                about, _, _, values = pyogrio.raw.read(source, layer, read_geometry=False)
                table = dict(zip(about["fields"], values, strict=True))
    drawing = Drawing(
        path, format_name, shapely.from_wkb(geometries, on_invalid="ignore"), table, about["crs"]
    )
    drawing.notices, drawing.parts = (
        notices,
        [part for end, part in parts.items() if end not in (".shx", ".cpg")],
    )
    return drawing


def chosen_layer(path: Path, layers: Sequence[str], wanted: str | None, kind: str = "layer") -> str:
    if wanted is not None and wanted not in layers:
        remedy = suggest(wanted, map(plain, layers))
        raise NoSuchNameError(
            f"dataset.labels_key: {path} has no {kind} '{plain(wanted)}'. {remedy}", "labels_key"
        )
    if wanted is None and len(layers) != 1:
        raise InputError(
            f"{path} has {len(layers)} {kind}s of {'shapes' if kind == 'layer' else 'points'}: "
            f"{few(map(plain, layers), 30) or 'none'}. Name the one with the labels with dataset.labels_key."
        )
    return wanted or layers[0]


@contextmanager
def plainly_named(path: Path, parts: Sequence[Path], suffix: str | None = None) -> Iterator[Path]:
    """The file under a path that pyogrio takes as it is. It reads `!`, `?` and the like as parts of an address."""
    if not suffix and re.fullmatch(r"[\w .,:()+/\\-]+", str(path.absolute())):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory() as folder:
        for part in parts:
            link = Path(folder, f"labels{suffix or part.suffix.lower()}")
            try:
                link.symlink_to(part.absolute())
            except OSError:
                shutil.copyfile(part, link)
        yield Path(folder, f"labels{suffix or path.suffix.lower()}")


def _beyond_ascii(table: dict[str, Any]) -> list[bytes]:
    texts = {text for name, cells in table.items() for text in (name, *cells) if isinstance(text, str)}
    return [text.encode("latin-1", "replace") for text in texts if not text.isascii()]


def _is_utf8(texts: list[bytes]) -> bool:
    """A .dbf cuts text at the column's width, even within a letter, so the last one may be incomplete."""
    try:
        whole = [codecs.getincrementaldecoder("utf-8")().decode(text) for text in texts]
    except UnicodeDecodeError:
        return False
    return not all(map(str.isascii, whole))


def _decoded(table: dict[str, Any], decode: Any) -> dict[str, Any]:
    def text(cell: Any) -> Any:
        return decode(cell.encode("latin-1", "replace")) if isinstance(cell, str) else cell

    return {text(name): list(map(text, cells)) for name, cells in table.items()}


def _shapefile_parts(path: Path) -> dict[str, Path]:
    parts = {p.suffix.lower(): p for p in path.parent.iterdir() if p.stem == path.stem}
    if absent := [path.stem + suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            f"{path}: a Shapefile is several files, and {few(absent)} is missing. Copy them all."
        )
    with path.open("rb") as file:
        declared = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < declared:  # GDAL would give the lost shapes as empty ones
        raise InputError(f"{path} is truncated: its header declares {declared:,} bytes. Copy it again.")
    return {suffix: parts[suffix] for suffix in (".shp", ".dbf", ".prj", ".shx", ".cpg") if suffix in parts}
