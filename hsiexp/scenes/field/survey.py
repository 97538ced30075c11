"""Labelled points and shapes, and how they become a label map."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import decode_text, marked_encoding, plain
from hsiexp.scenes.field.columns import Table, asks_questions, class_columns, column_key, rivals
from hsiexp.scenes.field.coverage import Coverage
from hsiexp.scenes.field.placing import covered, settled, swap_hint
from hsiexp.scenes.grid import Grid, crs_text
from hsiexp.scenes.labels import Colour, LabelMap, NoLabelsError, counted, few, require_few_classes, whole_ids
from hsiexp.scenes.spec import DatasetSpec

BLANKS = ("", "nan", "na", "n/a", "#n/a", "null", "<null>", "-")
"""How spreadsheets, R and GIS programs write an empty cell."""

TABLES = ("CSV", "Workbook")
"""The formats whose rows and columns `count_from` is about."""

_NO_ANSWER = re.compile(
    r"[\W_]*|[(\[<]?(unk(nown|own|now)?|not (known|sure)|unsure|unclear|uncertain|unidentified|skip(ped)?|idk|"
    r"(i )?(do ?n[o'’]?t|can ?(no|['’])?t) (know|tell)|dunno|no idea|n\.a|unbekannt|inconnue?|desconocid[oa])[)\]>.]?",
    re.IGNORECASE,
)
_COLOUR = re.compile("#[0-9a-f]{6}")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?")


@dataclass
class Survey:
    """One entry for each labelled place. A place is a point (`x`, `y`) or one of `shapes`."""

    path: Path
    format: str
    column: str
    classes: list[str]
    places: list[str]
    """How a message names each entry, such as `line 7`."""
    x: np.ndarray = field(default_factory=lambda: np.zeros(0))
    y: np.ndarray = field(default_factory=lambda: np.zeros(0))
    shapes: np.ndarray | None = None
    crs: Any = None
    in_pixels: bool = False
    """Whether x and y are columns and rows, counted from 0."""
    names: list[str] | None = None
    """A name for each entry, where the file gives one beside the class id."""
    notices: list[str] = field(default_factory=list)
    parts: list[Path] = field(default_factory=list)
    questions: bool = False
    """Whether it is a file of `hsiexp suggest`, where an entry without a class is no fault."""
    drawn_on: tuple[int, int] | None = None
    """The rows and columns of the image, where the file states them."""
    colours: list[str] | None = None

    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y of every point and vertex."""
        if self.shapes is None:
            return self.x, self.y
        import shapely

        x, y = shapely.get_coordinates(self.shapes).T
        return x, y

    def mirrored(self) -> "Survey":
        if self.shapes is None:
            return replace(self, y=-self.y)
        import shapely

        return replace(self, shapes=shapely.transform(self.shapes, lambda xy: xy * (1, -1)))

    def extent(self) -> str:
        x, y = self.corners()
        across, down = ("columns", "rows") if self.in_pixels else ("x", "y")
        return f"{across} {x.min():.9g} to {x.max():.9g}, {down} {y.min():.9g} to {y.max():.9g}"

    def locate(self, grid: Grid, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fractional rows and columns."""
        if self.in_pixels or (grid.transform is None and not self.crs):
            return y, x
        if grid.transform is None or (self.crs and self.crs.is_geographic and not grid.crs):
            raise InputError(
                f"{self.path} gives map coordinates ({crs_text(self.crs)}), but the cube has no "
                f"{'CRS' if grid.transform else 'georeferencing'}. Use a georeferenced cube, or a CSV with "
                "the columns row, col and class."
            )
        return grid.to_pixels(x, y, self.crs)


def tabled(path: Path, format_name: str, table: Table, places: list[str], wanted: str | None) -> Survey:
    """A survey with its classes, and as yet without its positions. `wanted` names the class column."""
    questions = asks_questions(table)
    if questions and column_key(wanted or "") not in set(map(column_key, table)) - {""}:
        wanted = "class"
    column, name_column = class_columns(path, list(table), wanted)
    survey = Survey(path, format_name, column, list(table[column]), places, questions=questions)
    survey.names = list(table[name_column]) if name_column else None
    survey.colours = next((list(table[c]) for c in table if column_key(c) in ("colour", "color")), None)
    if wanted is None and (others := rivals(table, column)):
        survey.notices.append(
            f"{path.name}: the class is read from the column '{plain(column)}'. If it is in "
            f"{few(map(plain, others))} instead, say so with dataset.label_field."
        )
    if questions:
        answers = list(map(plain, survey.classes))
        survey.classes = ["" if _NO_ANSWER.fullmatch(text) or text[-1:] == "?" else text for text in answers]
        doubts = zip(places, answers, strict=True)
        if doubted := [f"{at} ({text})" for at, text in doubts if text[-1:] == "?" and text.strip("? ")]:
            survey.notices.append(f"{path.name}: left out for a question mark: {few(doubted)}.")
    return survey


def read_text(path: Path, spec: DatasetSpec) -> tuple[str, list[str]]:
    data = path.read_bytes()
    guessed = marked_encoding(data) is None and not spec.labels_encoding
    notice = f"{path.name} is read as Windows-1252. If names look wrong, set dataset.labels_encoding."
    return decode_text(data, spec.labels_encoding), [notice] if guessed else []


def number_classes(survey: Survey, spec: DatasetSpec) -> LabelMap:
    """Each entry's class id. Names are numbered alphabetically, unless `class_names` gives their ids."""
    texts = ["" if text.casefold() in BLANKS else text for text in map(plain, survey.classes)]
    name, notices = survey.path.name, []
    blank = [place for place, text in zip(survey.places, texts, strict=True) if not text]
    if blank and not survey.questions:
        notices.append(f"{name}: left out for want of a class: {few(blank)}.")
    spellings = Counter(filter(None, texts))
    if not spellings and not survey.questions:
        raise NoLabelsError(f"{survey.path} holds no labels: its column '{plain(survey.column)}' is empty.")
    numeric = [text for text in spellings if _NUMBER.fullmatch(text)]
    if len(numeric) == len(spellings):
        values = np.array([float(text.replace(",", ".") or 0) for text in texts])
        empty = np.array([not text for text in texts])
        marks = [] if spec.labels_nodata is None else [spec.labels_nodata]
        ids, _ = whole_ids(values, empty, marks, spec.zero_is_class, str(survey.path))
        if unlabelled := np.count_nonzero((ids == 0) & ~empty):
            notices.append(
                f"{name}: {unlabelled:,} entries with class 0 or a nodata value count as unlabelled. If 0 is "
                "a class, set dataset.zero_is_class: true."
            )
        named = zip(ids.tolist(), map(plain, survey.names or []), strict=False)
        return LabelMap(ids, {k: text for k, text in named if k and text}, notices)

    usual: dict[str, str] = {}
    for text in sorted(spellings, key=lambda text: (-spellings[text], text)):
        usual.setdefault(text.casefold(), text)
    require_few_classes(len(usual), f"{survey.path}, column '{plain(survey.column)}',")
    if merged := sorted(f"'{t}' as '{usual[t.casefold()]}'" for t in spellings if usual[t.casefold()] != t):
        notices.append(f"{name}: letter case is ignored, which reads {few(merged)}.")
    if numeric and not survey.questions:  # there they are ids, which joining resolves
        notices.append(
            f"{name} mixes names and numbers; each is a class of its own: {few(sorted(spellings))}."
        )
    declared = spec.class_names or {}
    pairs = declared.items() if isinstance(declared, dict) else enumerate(declared, 1)
    id_of = {plain(text).casefold(): k for k, text in pairs if k > 0 and plain(text).casefold() in usual}
    last = (max(declared) if isinstance(declared, dict) else len(declared)) if id_of else 0
    id_of |= {key: k for k, key in enumerate(sorted(usual.keys() - id_of.keys()), last + 1)}
    ids = np.array([id_of.get(text.casefold(), 0) for text in texts], np.int32)
    return LabelMap(ids, {k: usual[key] for key, k in id_of.items()}, notices, by_name=True)


def burn(survey: Survey, spec: DatasetSpec, grid: Grid) -> LabelMap:
    """Label the pixels. One that is given two classes stays unlabelled."""
    labels = number_classes(survey, spec)
    counted_rows = survey.format in TABLES and survey.in_pixels and not (spec.count_from or survey.questions)
    survey, entries = settled(survey, grid), labels.ids
    name, notices = survey.path.name, survey.notices + labels.notices
    found = covered(survey, grid)
    if len(outside := np.setdiff1d(np.flatnonzero(entries), found.owners)):
        notices.append(
            f"{name}: {len(outside):,} of {counted(len(entries), 'label')} left out, outside the scene: "
            f"{few(survey.places[k] for k in outside)}. The scene is {grid}.{swap_hint(survey, grid)}"
        )
    if counted_rows and _counts_from_one(survey, grid):
        notices.append(f"{name} seems to count rows and columns from 1. If so, set dataset.count_from: 1.")
    ids, conflicts = _agreed(survey, entries, found.where(entries[found.owners] > 0), grid)
    labels = replace(labels, ids=ids, notices=notices + conflicts, questions=survey.questions)
    labels.source, labels.files = name, survey.parts or [survey.path]
    labels.colours = _class_colours(survey, entries)
    labels.placed = grid.transform is not None and not survey.in_pixels
    if survey.questions:
        labels.unanswered = np.zeros(grid.shape, bool)
        labels.unanswered.flat[found.pixels] = ids.flat[found.pixels] == 0
    return labels


def _class_colours(survey: Survey, entries: np.ndarray) -> dict[int, Colour]:
    """A column of colours is about the classes only if it gives each of them one, and not all the same."""
    cells = (plain(cell).lower() for cell in survey.colours or ())
    pairs = {(k, text) for k, text in zip(entries.tolist(), cells, strict=False) if k and text not in BLANKS}
    given = dict(pairs)
    is_one_for_all = len(given) > 1 and len(set(given.values())) == 1
    if len(given) < len(pairs) or is_one_for_all or not all(map(_COLOUR.fullmatch, given.values())):
        return {}
    return {k: (int(text[1:3], 16), int(text[3:5], 16), int(text[5:], 16)) for k, text in sorted(pairs)}


def _agreed(survey: Survey, entries: np.ndarray, found: Coverage, grid: Grid) -> tuple[np.ndarray, list[str]]:
    """The class of each pixel whose entries agree. Slivers count only where nothing else lies."""
    found = found.where(~(found.slight & np.isin(found.pixels, found.pixels[~found.slight])))
    ids, notices = np.zeros(grid.shape, np.int32), []
    ids.flat[found.pixels] = entries[found.owners]
    differing = ids.flat[found.pixels] != entries[found.owners]
    for slight, cause in (
        (False, "conflicting labels"),
        (True, "polygons smaller than a pixel, of two classes,"),
    ):
        if len(disputed := np.unique(found.pixels[differing & (found.slight == slight)])):
            ids.flat[disputed] = 0
            owners = np.unique(found.owners[np.isin(found.pixels, disputed)])
            notices.append(
                f"{survey.path.name}: {cause} leave {counted(len(disputed), 'pixel')} unlabelled: "
                f"{few(f'{survey.places[k]} ({plain(survey.classes[k])})' for k in owners)}."
            )
    return ids, notices


def _counts_from_one(survey: Survey, grid: Grid) -> bool:
    at_the_edge = survey.y.max() == grid.shape[0] or survey.x.max() == grid.shape[1]
    return bool(at_the_edge and grid.holds(survey.y - 1, survey.x - 1).all())
