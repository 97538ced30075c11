"""What a reader finds in a file, before any of it is loaded."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import HsiexpError, InputError, size_text
from hsiexp.core.memory import available_memory
from hsiexp.core.text import plain
from hsiexp.scenes.grid import composed

Index = tuple[slice, ...]


class TooLarge(InputError):
    """The data does not fit in memory at once."""


@dataclass(frozen=True)
class Gaps:
    """The values that are no measurement: `marks`, and those outside `low` to `high`."""

    marks: tuple[float, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    bands: tuple[int, int] | None = None
    """The start and stop of the bands that this holds for, if not for all."""


@dataclass(frozen=True)
class Stored:
    """One numeric array. `fetch(index)` takes a slice for each axis, and may return a mapped view."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    fetch: Callable[[Index], np.ndarray]
    in_parts: bool = True
    """Whether a part can be fetched without loading the whole."""
    nodata: float | None = None
    gaps: tuple[Gaps, ...] = ()
    """What else the file declares as missing."""
    scale: Any = field(default=None, compare=False)
    offset: Any = field(default=None, compare=False)
    """A value means `value * scale + offset`. Each is None, one number, or one for each band."""
    chunks: tuple[int, ...] | None = None
    """The shape of the blocks that are read or unpacked at once."""

    def __str__(self) -> str:
        return f"{plain(self.name)} ({shape_text(self.shape)})"

    @classmethod
    def in_memory(cls, name: str, array: np.ndarray) -> "Stored":
        return cls(name, array.shape, array.dtype, array.__getitem__)

    def held(self, contents: "Contents") -> "Stored":
        """An array that can only be loaded whole is kept after its first use."""
        if self.in_parts:
            return self
        whole = cache(lambda: contents.read(self))
        return replace(self, fetch=lambda index: whole()[index], in_parts=True, chunks=None)


@dataclass
class Contents:
    """A file's arrays, and what its header says about them."""

    path: Path
    format: str
    arrays: list[Stored]
    is_image: bool = False
    """Whether the format fixes the axes. Its one array is then rows × cols × bands."""
    parts: list[Path] = field(default_factory=list)
    """Every file that is read, where there is more than `path`."""
    crs: Any = None
    transform: Any = None
    wavelengths: np.ndarray | None = None
    bad_bands: list[int] = field(default_factory=list)
    alpha_band: int | None = None
    coverage: Callable[[Index], np.ndarray] | None = None
    """The file's own mask of valid pixels, for a slice of rows and one of columns."""
    class_names: dict[int, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    name: str = ""
    """The scene's name, where it is not the file's."""
    digests: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of what came from memory and not from a file."""
    gcps: tuple[tuple[float, ...], ...] = ()
    gcps_crs: Any = None
    variables: list[str] = field(default_factory=list)
    """The variables that its bands were joined from."""
    flipped: tuple[bool, bool] = (False, False)
    """Whether the rows and the columns were reversed to put north up."""
    select: Callable[[str | None, str, bool], list["Contents"]] | None = None
    """For a file whose variables say how they lie. Given a key, its setting and whether a cube is wanted, it
    returns each candidate as an image."""

    @property
    def title(self) -> str:
        return plain(self.name or self.path.stem)

    @property
    def files(self) -> list[Path]:
        return self.parts or ([] if self.digests else [self.path])

    def images(self, key: str | None, setting: str, as_cube: bool) -> list["Contents"]:
        with reading(self.path, self.format):
            return self.select(key, setting, as_cube) if self.select else []

    def mirrored(self, rows: bool, cols: bool) -> "Contents":
        """An image with its rows or columns reversed. Each pixel keeps its place on the ground."""
        if not (rows or cols):
            return self
        array, transform = self.arrays[0], self.transform
        height, width = array.shape[:2]

        def reverse(fetch: Callable[[Index], np.ndarray], index: Index) -> np.ndarray:
            spans = list(index)
            for axis in np.flatnonzero([rows, cols]):
                start, stop, _ = index[axis].indices(length := array.shape[axis])
                spans[axis] = slice(length - stop, length - start)
            return fetch(tuple(spans))[:: 1 - 2 * rows, :: 1 - 2 * cols]

        if transform is not None:
            transform = composed(transform, (1 - 2 * cols, 0, width * cols, 0, 1 - 2 * rows, height * rows))
        return replace(
            self,
            arrays=[replace(array, fetch=partial(reverse, array.fetch))],
            coverage=self.coverage and partial(reverse, self.coverage),
            transform=transform,
            flipped=(False, False),
        )

    def read(self, array: Stored, index: Index | None = None) -> np.ndarray:
        """Fetch all or part of an array."""
        index = index or (slice(None),) * len(array.shape)
        self.require_memory(array, index)
        with reading(self.path, self.format):
            return array.fetch(index)

    def require_memory(self, array: Stored, index: Index | None = None) -> None:
        """Refuse an array that cannot fit in memory beside its working copy."""
        shape = array.shape
        if index and array.in_parts:
            shape = tuple(len(range(length)[span]) for length, span in zip(shape, index, strict=True))
        remedy = "Read a part with dataset.crop" if array.in_parts else "Save a part of it"
        require_memory(
            self.path, shape, array.dtype.itemsize + min(array.dtype.itemsize, 4), "Reading", remedy
        )

    def wavelengths_of(self, bands: int) -> np.ndarray | None:
        """From the header, or from a variable of that name."""
        if self.wavelengths is not None:
            return self.wavelengths if len(self.wavelengths) == bands else None
        for array in self.arrays:
            if math.prod(array.shape) == bands and re.search(
                r"(^|[./])(wavelengths?|wl)$", array.name.lower()
            ):
                return in_nanometres(self.read(array))
        return None


def require_memory(
    path: Path, shape: tuple[int, ...], bytes_each: int, doing: str, remedy: str = "Use a smaller part of it"
) -> None:
    needed = math.prod(shape) * bytes_each
    if needed > 2**26 and needed > (free := available_memory()):
        raise TooLarge(
            f"{path} declares more data than memory can hold. {doing} its {shape_text(shape)} values takes "
            f"{size_text(needed)}, and {size_text(free)} is available. {remedy}, or correct the header if "
            "these sizes are wrong."
        )


def shape_text(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape)) or "one value"


def per_band(values: Any, bands: int, otherwise: float) -> np.ndarray:
    """One number for each band, from one for all, one for each, or none."""
    given = np.ravel(otherwise if values is None else values).astype(np.float64)
    return np.resize(given if len(given) in (1, bands) else float(otherwise), bands)


def row_chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The chunks of an array that lies in one piece, in C order."""
    return (1,) * (len(shape) - 1) + shape[-1:]


def matching_names(names: list[str], key: str) -> list[str]:
    """The names that `key` may mean: a full name, or a part of one."""

    def dotted(name: str) -> str:
        return "." + name.strip("/").replace("/", ".")

    found = [name for name in names if dotted(name) == dotted(key)]
    return found or [name for name in names if f"{dotted(key)}." in f"{dotted(name)}."]


def is_numeric(dtype: np.dtype) -> bool:
    return dtype.kind in "biuf"


def in_nanometres(values: Any, units: str = "") -> np.ndarray | None:
    """Wavelengths from a header. No optical sensor sees below 100 nm, so smaller values are micrometres."""
    try:
        wavelengths = np.array(values, np.float64).ravel()
    except (TypeError, ValueError):
        return None
    if not wavelengths.size or not np.isfinite(wavelengths).all():
        return None
    if (units := units.lower()) in ("index", "ghz", "mhz"):
        return None
    if units.startswith("wavenumber") and wavelengths.all():
        return 1e7 / wavelengths
    if units.startswith("angstrom"):
        return wavelengths / 10
    if 0 < wavelengths.max() < 1e-4:
        return wavelengths * 1e9  # metres, as the CF conventions have it
    return wavelengths * 1000 if wavelengths.max() < 100 else wavelengths


def require_length(path: Path, actual: int, declared: int, layout: str) -> None:
    if actual < declared:
        excess = ", which is also more than memory can hold" if declared > available_memory() else ""
        raise InputError(
            f"{path} is truncated: it holds {actual:,} bytes, but its header declares {declared:,} "
            f"({layout}){excess}. Copy the file again, or correct the header."
        )


@contextmanager
def reading(path: Path, format_name: str) -> Iterator[None]:
    """Turns whatever a library raises on a bad file into one message."""
    try:
        yield
    except HsiexpError:
        raise
    except PermissionError as error:
        raise InputError(f"{error.filename or path} cannot be read: permission denied.") from error
    except Exception as error:
        if isinstance(error, MemoryError) or "Cannot allocate memory" in str(error):
            raise InputError(
                f"{path} declares more data than memory can hold ({size_text(available_memory())} is "
                "available). Save a part of it, or copy it again if it is damaged."
            ) from error
        detail = plain(error.__cause__ or error)[:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {format_name}: it is damaged or truncated ({detail}). "
            "Copy or export it again."
        ) from error
