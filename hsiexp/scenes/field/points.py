"""A CSV of labelled points, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.field.columns import asks_questions, class_columns, column_key
from hsiexp.scenes.field.survey import BLANKS, Survey, read_text, tabled
from hsiexp.scenes.grid import Grid, parse_crs
from hsiexp.scenes.labels import NoLabelsError, few
from hsiexp.scenes.spec import DatasetSpec

_COORDINATES = (  # a kind, and the names of its x and y; an earlier pair is preferred
    ("map", "easting east mapx utmx utme xutm", "northing north mapy utmy utmn yutm"),
    ("map", "x xcoord pointx", "y ycoord pointy"),
    ("degrees", "lon long lng longitude decimallongitude", "lat latitude decimallatitude"),
    ("pixels", "col cols column pixelcol pixelcolumn pixelx colindex", "row rows pixelrow pixely rowindex"),
    ("pixels", "sample", "line"),
)
_DELIMITERS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 200
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3})")
_NUMBERS = {  # by decimal mark; the other mark may group thousands
    ".": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+|\d+|(?=,\d))(,\d*)?([eE][+-]?\d+)?"),
}

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Header:
    delimiter: str
    line: int
    columns: list[str]
    kind: str
    x: int
    y: int


def read_points(path: Path, spec: DatasetSpec, grid: Grid | None) -> Survey:
    text, notices = read_text(path, spec)
    return points_in(text, path, spec, grid, notices)


def has_header(text: str) -> bool:
    return next(_headers(text, _COORDINATES), None) is not None


def points_in(text: str, path: Path, spec: DatasetSpec, grid: Grid | None, notices: list[str]) -> Survey:
    header = _find_header(path, text, on_a_map=grid is None or grid.crs is not None)
    others = [name for k, name in enumerate(header.columns) if name and k not in (header.x, header.y)]
    if questions := asks_questions(
        header.columns
    ):  # hsiexp wrote it, so keys that describe files are for others
        spec = spec.model_copy(update={"count_from": 0, "labels_crs": None})
        others = list(filter(None, header.columns))
    column, _ = class_columns(path, others, "class" if questions else spec.label_field)
    rows = _entries(path, text, header, header.columns.index(column), notices)
    positions = {name: header.columns.index(name) for name in others}
    table = {name: [row[k] for _, row in rows] for name, k in positions.items()}
    survey = tabled(path, "CSV", table, [f"line {line}" for line, _ in rows], spec.label_field)
    survey.in_pixels, survey.notices = header.kind == "pixels", notices + survey.notices
    if not survey.in_pixels and (
        crs := spec.labels_crs or ("EPSG:4326" if header.kind == "degrees" else None)
    ):
        survey.crs = parse_crs(crs, "dataset.labels_crs")
    survey.x, survey.y = _coordinates(survey, header, rows, spec.count_from if survey.in_pixels else 0, grid)
    if questions and grid and not survey.in_pixels:
        _check_pixels(survey, {column_key(name): cells for name, cells in table.items()}, grid)
    return survey


def _check_pixels(survey: Survey, table: dict[str, list[str]], grid: Grid) -> None:
    """A question states its place twice, and a spreadsheet may have rounded the map coordinates."""
    rows, cols = (np.array([_number(text, ".") for text in table[key]]) for key in ("row", "col"))
    if (survey.x == cols + 0.5).all() and (survey.y == -rows - 0.5).all():  # asked without georeferencing
        survey.x, survey.y, survey.in_pixels = cols, rows, True
        return
    found = np.floor(survey.locate(grid, survey.x, survey.y))
    if len(moved := np.flatnonzero((found != (rows, cols)).any(axis=0) & np.isfinite(rows + cols))):
        survey.notices.append(
            f"{survey.path.name}: the map coordinates are used, but give other pixels than row and col: "
            f"{few(survey.places[k] for k in moved)}. If the questions were about this cube, delete the columns "
            "x, y, lon and lat."
        )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Each row's first line number and trimmed cells."""
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    for cells in reader:
        yield line, [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in cells]
        line = reader.line_num + 1


def _headers(text: str, pairs: Sequence[tuple[str, str, str]]) -> Iterator[tuple[_Header, list[int]]]:
    """Each row that names a pair of coordinates, with all the columns that are named like either."""
    for delimiter in _DELIMITERS:
        for line, columns in islice(_rows(text[: 2**17], delimiter), _TITLE_ROWS):
            keys = [column_key(column) for column in columns]
            for kind, *pair in pairs:
                x, y = ([k for k, key in enumerate(keys) if key in names.split()] for names in pair)
                if x and y and len(columns) > 2:
                    yield _Header(delimiter, line, columns, kind, x[0], y[0]), x + y


def _find_header(path: Path, text: str, on_a_map: bool) -> _Header:
    """The first row that names a pair of coordinates, under the delimiter that makes it do so."""
    pairs = _COORDINATES if on_a_map else sorted(_COORDINATES, key=lambda pair: pair[0] != "pixels")
    for header, named in _headers(text, pairs):
        if len(named) > 2:
            names = few(plain(header.columns[k]) for k in named)
            raise InputError(f"{path}, line {header.line}: which are the coordinates? Keep two of {names}.")
        return header
    first = plain(text.strip().partition("\n")[0])[:80]
    raise InputError(
        f"{path} has no header that names the coordinates and the class; it begins with '{first}'. It needs "
        "the columns row, col and class; or x, y and class; or lon, lat and class."
    )


def _entries(path: Path, text: str, header: _Header, class_at: int, notices: list[str]) -> list[Row]:
    """The rows below the header that give a position, each as long as the header."""
    width, entries, skipped = len(header.columns), [], []
    for line, cells in _rows(text, header.delimiter):
        if line <= header.line or not any(cells) or cells == header.columns:
            continue
        row = cells + [""] * (width - len(cells))
        positions = [any(map(str.isdigit, row[k])) for k in (header.x, header.y)]
        if cells[0].startswith("#") and not all(positions):
            continue
        no_fix = any(row[k].casefold() in BLANKS for k in (header.x, header.y))
        if no_fix or not any(positions):  # or a note, or a total
            skipped.append(f"line {line}")
        elif any(row[width:]):
            raise InputError(
                f"{path}, line {line} has {len(cells)} cells, but the header has {width}. Put quotes around "
                f"names and numbers that hold a '{plain(header.delimiter) or 'space'}'."
            )
        elif row[class_at].count("\n") and header.delimiter in row[class_at].partition("\n")[2]:
            raise InputError(
                f"{path}, line {line}: a quote is opened, and not closed on that line. Close it."
            )
        else:
            entries.append((line, row))
    if not entries:
        raise NoLabelsError(f"{path} has no points below its header on line {header.line}.")
    if skipped:
        notices.append(f"{path.name}: left out for want of a position: {few(skipped)}.")
    return entries


def _coordinates(
    survey: Survey, header: _Header, rows: list[Row], first: int, grid: Grid | None
) -> tuple[np.ndarray, np.ndarray]:
    """x and y. Where `1,234` could have either decimal mark, the reading that fits the scene is taken."""
    texts = [row[k] for k in (header.x, header.y) for _, row in rows]
    marks = ",." if header.delimiter == ";" else ".,"
    readings = [np.array([_number(text, mark) for text in texts]) for mark in marks]
    complete = [values for values in readings if np.isfinite(values).all()]
    if not complete:  # the marks are mixed, so each number must be clear by itself
        low, high = np.fmin(*readings), np.fmax(*readings)
        if len(unclear := np.flatnonzero(~np.isfinite(low) | (low != high))):
            k = unclear[np.isfinite(low[unclear]).argmin()]
            problem = "has an unclear decimal mark" if np.isfinite(low[k]) else "is not a number"
            raise InputError(
                f"{survey.path}, line {rows[k % len(rows)][0]}: '{plain(texts[k])[:40]}' {problem}. Write "
                "coordinates as plain decimal numbers, such as -86.9912."
            )
        complete = [low]

    def fit(values: np.ndarray) -> tuple[int, bool]:
        inside = grid.holds(*survey.locate(grid, *values.reshape(2, -1) - first)).sum() if grid else 0
        if survey.crs and survey.crs.is_geographic:
            return int(inside), bool((np.abs(values) <= 360).all())
        return int(inside), survey.in_pixels and bool((values % 1 == 0).all())

    x, y = max(complete, key=fit).reshape(2, -1) - first
    return x, y


def _number(text: str, mark: str) -> float:
    """The number under this decimal mark, or NaN. `86.9° W` is negative."""
    text = _GROUPING.sub("", unicodedata.normalize("NFKC", text).replace("−", "-")).lstrip("'")
    compass = re.fullmatch(r"([\d.,]+)\s*°?\s*([NSEW])", text, re.IGNORECASE)
    text = ("-" if compass[2] in "SWsw" else "") + compass[1] if compass else text.removesuffix("°")
    if not _NUMBERS[mark].fullmatch(text):
        return np.nan
    return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
