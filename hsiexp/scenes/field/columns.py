"""Which column of a table holds the class."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from hsiexp.core.errors import InputError, suggest
from hsiexp.core.text import plain
from hsiexp.scenes.labels import NoSuchNameError, few

Table = Mapping[str, Sequence[str]]
"""Each column's cells, as text."""

_ID_COLUMNS = ("classid", "classno", "classnumber", "classcode", "classvalue", "labelid", "cid")
_NAME_COLUMNS = ("classname", "labelname", "cname")
_CLASS_COLUMNS = (
    ("class", "classes", "label", "labels", "klasse", "classe", "clase"),
    _ID_COLUMNS,
    _NAME_COLUMNS,
    ("category", "landcover", "cover", "crop", "species", "type"),
)
_SERIAL_COLUMNS = ("", "id", "fid", "objectid", "index", "no", "point", "pointid", "sample", "sampleid")
_CLASS_LIKE = re.compile(
    r"class|klass|label|categ|cover|landuse|lulc|species|crop|^mc(id|name|info)$|^level\d"
)
_ABOUT_A_CLASS = re.compile(r"by$|[li]er$|conf|prob|score|date|time|colou?r|percent|pct|frac|note")


def column_key(name: str) -> str:
    """A column's name without its letter case, spacing and unit: `Easting (m)` is `easting`."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.casefold())


def class_columns(path: Path, columns: list[str], wanted: str | None) -> tuple[str, str | None]:
    """The column that holds the class, and one that may hold its name."""
    keys = {column: column_key(column) for column in columns}
    if wanted is not None:
        found = [c for c in columns if c == wanted] or [c for c in columns if keys[c] == column_key(wanted)]
        if not found:
            remedy = suggest(wanted, map(plain, columns))
            raise NoSuchNameError(
                f"dataset.label_field: {path} has no column '{plain(wanted)}'. {remedy}", "label_field"
            )
    else:
        groups = ([column for column in columns if keys[column] in group] for group in _CLASS_COLUMNS)
        found = next(filter(None, groups), [c for c in columns if keys[c] not in _SERIAL_COLUMNS])
    if len(found) != 1:
        options = few(map(plain, found or columns), 30) or "it has no other column"
        raise InputError(
            f"{path}: which column holds the class? Name it with dataset.label_field: {options}."
        )
    beside = [column for column in columns if keys[column] in _NAME_COLUMNS and column != found[0]]
    return found[0], beside[0] if beside and keys[found[0]] in _CLASS_COLUMNS[0] + _ID_COLUMNS else None


def names_a_class(columns: Iterable[str]) -> bool:
    return any(column_key(column) in group for column in columns for group in _CLASS_COLUMNS)


def only_serial(columns: Iterable[str]) -> bool:
    """Whether the columns, if there are any, only number the entries."""
    return all(column_key(column) in _SERIAL_COLUMNS for column in columns)


def asks_questions(columns: Iterable[str]) -> bool:
    """Whether these are the columns that `hsiexp suggest` writes."""
    return {"rank", "row", "col", "class"} <= set(map(column_key, columns))


def _like_a_class(key: str) -> bool:
    return bool(_CLASS_LIKE.search(key)) and not _ABOUT_A_CLASS.search(key)


def rivals(table: Table, chosen: str) -> list[str]:
    """The other columns that are named like a class, and would group the entries in another way."""

    def differs(column: str) -> bool:
        pairs = {(a.casefold(), b.casefold()) for a, b in zip(table[chosen], table[column], strict=True)}
        own, other = ({pair[side] for pair in pairs} for side in (0, 1))
        return len(other - {""}) > 1 and not len(own) == len(other) == len(pairs)

    alike = [name for name in table if names_a_class([name]) or _like_a_class(column_key(name))]
    return [name for name in alike if name != chosen and differs(name)]
