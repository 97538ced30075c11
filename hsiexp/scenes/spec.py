"""The `dataset` block of a config."""

import math
import re
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from hsiexp.core.errors import InputError, suggest
from hsiexp.core.settings import Settings, anchored
from hsiexp.core.text import plain
from hsiexp.scenes.catalogue import CATALOGUE
from hsiexp.scenes.in_memory import PLACEHOLDER, InMemory, is_scene, wrapped

AXES = ("rows", "cols", "bands")

Count = Annotated[int, Field(ge=0, le=10**9)]
Share = Annotated[float, Field(ge=0, le=1)]


def listed(value: Any) -> list[Any]:
    """The entries of a key that takes none, one or several."""
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _source(value: Any, info: ValidationInfo) -> Path | InMemory:
    if isinstance(value := wrapped(value), InMemory):
        return value
    if not isinstance(value, str | PathLike):
        shown = (
            "a list" if isinstance(value, list | tuple) else "nothing" if value is None else repr(value)[:60]
        )
        raise ValueError(f"needs a file name (or, from Python, a NumPy array), not {shown}")
    if given := PLACEHOLDER.search(str(value)):
        raise ValueError(
            f"{given[0]} stands for data that was passed from Python, and is not stored here. Save it, for "
            "instance with numpy.save, and name that file instead"
        )
    return anchored(Path(value), (info.context or {}).get("folder", Path.cwd()))


def _sources(value: Any, info: ValidationInfo) -> Any:
    sources = [_source(item, info) for item in listed(value)]
    if not sources:
        raise ValueError("needs at least one file")
    return sources if len(sources) > 1 else sources[0]


def _written(value: Any, info: SerializationInfo) -> Any:
    if isinstance(value, list):
        return [_written(item, info) for item in value]
    return str(value) if info.mode_is_json() else value


Source = Annotated[Path | InMemory, PlainValidator(_source), PlainSerializer(_written, Any)]
Sources = Annotated[
    Path | InMemory | list[Path | InMemory], PlainValidator(_sources), PlainSerializer(_written, Any)
]


class Crop(Settings):
    """A window as `[start, stop]`, counted from 0 and without `stop`, like a Python slice."""

    rows: tuple[Count, Count] | None = None
    cols: tuple[Count, Count] | None = None

    @model_validator(mode="before")
    @classmethod
    def _two_pairs(cls, value: Any) -> Any:
        if isinstance(value, list | tuple | str | int):
            raise ValueError("write it as {rows: [start, stop], cols: [start, stop]}, counted from 0")
        return value

    @field_validator("rows", "cols", mode="before")
    @classmethod
    def _pair(cls, span: Any) -> Any:
        if span is not None and not (isinstance(span, list | tuple) and len(span) == 2):
            raise ValueError("needs [start, stop], counted from 0 and without stop, such as [0, 100]")
        return span

    @field_validator("rows", "cols")
    @classmethod
    def _not_empty(cls, span: tuple[int, int] | None) -> tuple[int, int] | None:
        if span and span[0] >= span[1]:
            raise ValueError(f"needs [start, stop] with start below stop, not {list(span)}")
        return span


class Noise(Settings):
    """Synthetic noise after Cao et al. 2019, in units in which each band runs from 0 to 1."""

    kind: Literal["gaussian", "stripes", "deadlines", "impulse"]
    seed: int = Field(0, ge=0)
    variance: float | None = Field(None, ge=0, le=100, description="0.05 for `gaussian`, else 0.02")
    bands: int = Field(40, ge=0, description="Bands that get stripes, dead lines or impulses")
    stripes: tuple[Count, Count] = Field((20, 40), description="Fewest and most stripes in such a band")
    amplitude: float = Field(0.25, ge=0, le=100, description="A stripe's largest offset")
    deadlines: tuple[Count, Count] = Field((5, 15), description="Fewest and most dead lines in such a band")
    impulse: tuple[Share, Share] = Field((0.5, 0.7), description="Least and greatest share of pixels hit")

    @model_validator(mode="before")
    @classmethod
    def _bare_kind(cls, value: Any) -> Any:
        return {"kind": value} if isinstance(value, str) else value

    @field_validator("stripes", "deadlines", "impulse", mode="before")
    @classmethod
    def _one_for_both(cls, value: Any) -> Any:
        values = [value] if isinstance(value, int | float) else value
        return [*values, *values] if isinstance(values, list | tuple) and len(values) == 1 else values

    @field_validator("stripes", "deadlines", "impulse")
    @classmethod
    def _ascending(cls, span: tuple[float, float]) -> tuple[float, float]:
        if span[0] > span[1]:
            raise ValueError(f"needs [least, most], not {list(span)}")
        return span


class DatasetSpec(Settings):
    """A catalogue scene by `name`, or the user's `cube` and `labels`."""

    needs_labels: ClassVar[bool] = True

    name: str | None = None
    cube: Sources | None = Field(
        None, description="A file, a folder, a pattern or a list, joined along the bands"
    )
    labels: Sources | None = Field(None, description="A label file, or a list of them")
    cube_key: str | list[str | None] | None = None
    labels_key: str | None = None
    axes: list[str] | None = Field(None, description="The stored order of rows, cols and bands")
    classes: list[Annotated[int, Field(ge=1, lt=2**31)]] | None = Field(None, min_length=2)
    class_names: dict[int, str] | list[str] | None = None
    drop_bands: list[int | str] = Field([], description="Bands and ranges, counted from 1")
    crop: Crop | None = None
    nodata: float | None = Field(None, description="The value that marks missing data in the cube")
    noise: Noise | None = None
    labels_nodata: float | None = Field(None, description="One more value that means unlabelled")
    zero_is_class: bool = Field(False, description="The labels count classes from 0; each id is raised by 1")
    label_field: str | None = Field(None, description="The column that holds the class")
    labels_crs: str | None = Field(None, description="The CRS of field labels, such as EPSG:4326")
    labels_encoding: str | None = Field(None, description="The code page of field labels, such as cp1251")
    count_from: Literal[0, 1] = Field(0, description="The number of the first row and column in a CSV")
    white: Source | None = Field(None, description="A capture of a white reference, to give reflectance")
    dark: Source | None = Field(None, description="A capture with the shutter closed")

    @property
    def in_memory(self) -> list[str]:
        """The keys that hold arrays instead of files."""
        keys = ("cube", "labels", "white", "dark")
        return [key for key in keys if any(isinstance(item, InMemory) for item in listed(getattr(self, key)))]

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: Any) -> Any:
        """A name stands for a catalogue scene, and a loaded scene brings its own labels."""
        keys = {"name": value} if isinstance(value, str) else {"cube": value} if is_scene(value) else value
        if isinstance(keys, dict) and is_scene(keys.get("cube")) and keys.get("labels") is None:
            scene = wrapped(keys["cube"])
            return keys | {"cube": scene, "labels": scene if scene.value.labels.any() else None}
        return keys

    @field_validator("cube_key", mode="before")
    @classmethod
    def _one_key_or_several(cls, value: Any) -> Any:
        keys = listed(value)
        if not all(key is None or (isinstance(key, str | int) and not isinstance(key, bool)) for key in keys):
            raise ValueError("needs the name of a variable, or a list of names")
        return keys if len(keys) > 1 else keys[0] if keys else None

    @field_validator("name")
    @classmethod
    def _in_catalogue(cls, name: str | None) -> str | None:
        if name is None:
            return None
        name = plain(name)
        if (usual := re.sub(r"[\s-]+", "_", name.lower()).replace("center", "centre")) in CATALOGUE:
            return usual
        if re.search(r"[/\\]|\.\w+$", name):
            raise ValueError(f"'{name}' is a file, not a scene's name. Write {{cube: FILE, labels: FILE}}.")
        raise ValueError(f"unknown scene '{name}'. {suggest(name, CATALOGUE)}")

    @field_validator("axes", "drop_bands", "classes", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        items = [value] if isinstance(value, str | int) else value
        if not isinstance(items, list | tuple):
            return value
        if any(isinstance(item, bool) for item in items):
            raise ValueError("cannot hold true or false")
        parts = [item.split(",") if isinstance(item, str) else [item] for item in items]
        return [part.strip() if isinstance(part, str) else part for group in parts for part in group]

    @field_validator("axes")
    @classmethod
    def _each_axis_once(cls, axes: list[str] | None) -> list[str] | None:
        if axes is None:
            return None
        named = [axis.lower().replace("columns", "cols") for axis in axes]
        if sorted(named) != sorted(AXES):
            raise ValueError("needs rows, cols and bands in their stored order, such as [bands, rows, cols]")
        return named

    @field_validator("drop_bands", mode="before")
    @classmethod
    def _band_ranges(cls, value: Any) -> Any:
        items = value if isinstance(value, list | tuple) else [] if value is None else [value]
        for item in items:
            for part in str(item).split(","):
                band_range(part)
        return items

    @field_validator("nodata", "labels_nodata", mode="before")
    @classmethod
    def _always_masked(cls, value: Any) -> Any:
        """NaN and infinity need no declaring."""
        unwritable = isinstance(value, float) and not math.isfinite(value)
        return None if unwritable or str(value).lower() == "nan" else value

    @field_validator("class_names", mode="before")
    @classmethod
    def _names_by_id(cls, value: Any) -> Any:
        names = value.values() if isinstance(value, dict) else value
        by_id = not isinstance(value, dict) or all(str(key).isdecimal() for key in value)
        if value is not None and not (
            isinstance(value, dict | list)
            and by_id
            and all(isinstance(name, str | int | float) and not isinstance(name, bool) for name in names)
        ):
            raise ValueError("needs names by id, such as {1: Corn, 2: 'No'}, or a list in the ids' order")
        return value

    @field_validator("labels_encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "ascii")
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding '{name}'; try cp1250, cp1251, cp932 or gbk") from None
        return name

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.name and self.cube:
            raise ValueError("give either name (a catalogue scene) or cube (a file), not both")
        if not self.name and not self.cube:
            raise ValueError("give name (see `hsiexp datasets`), or cube and labels")
        if self.cube and not self.labels and self.needs_labels:
            raise ValueError("cube needs labels: a label raster, a CSV of points, or polygons")
        return self


class SceneSpec(DatasetSpec):
    """A dataset that may have no labels yet."""

    needs_labels: ClassVar[bool] = False


Spec = TypeVar("Spec", bound=DatasetSpec)


def checked(kind: type[Spec], **keys: Any) -> Spec:
    """A spec from arguments and not from a config. A fault is an InputError."""
    try:
        return kind(**keys)
    except ValidationError as failure:
        error = failure.errors()[0]
        key = f"{error['loc'][0]}: " if error["loc"] and error["loc"][0] != "name" else ""
        raise InputError(key + error["msg"].removeprefix("Value error, ")) from None


def band_range(item: int | str) -> range:
    """The band numbers that `7` or `"104-108"` stands for."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", str(item))
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise ValueError(f"needs bands counted from 1, or ascending ranges such as 104-108, not '{item}'")
    return range(int(match[1]), int(match[2] or match[1]) + 1)
