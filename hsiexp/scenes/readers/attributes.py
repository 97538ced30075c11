"""A variable of a netCDF or HDF5 file, and what its attributes say of its values."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiexp.scenes.readers.stored import Gaps, Index, Stored, is_numeric

NODATA = ("nodata", "_fillvalue", "data_ignore_value", "missing_value")


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype
    attributes: dict[str, Any]
    fetch: Callable[[Index], np.ndarray]
    chunks: tuple[int, ...] | None = None

    @property
    def short_name(self) -> str:
        return self.name.rpartition("/")[2]

    def values(self) -> np.ndarray:
        """All values, unpacked. For coordinates and other small variables."""
        values = np.asarray(self.fetch((slice(None),) * len(self.shape)), np.float64)
        scale, offset = (numbers(self.attributes.get(key)) for key in ("scale_factor", "add_offset"))
        return values * (scale[0] if scale else 1) + (offset[0] if offset else 0)


def text(value: Any) -> str:
    """An attribute as text, however it is stored. Empty if it is absent or holds numbers."""
    if isinstance(value, np.ndarray | list | tuple):
        return " ".join(text(item) for item in np.ravel(value)).strip()
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return value.strip("\0 \n") if isinstance(value, str) else ""


def numbers(value: Any) -> list[float]:
    """An attribute as numbers, also where they are written as text. Empty if it holds none."""
    try:
        if words := text(value):
            return [float(word) for word in re.split(r"[\s,]+", words.strip("{}[]() ,"))]
        values = np.ravel(value)
    except ValueError:
        return []
    return values.astype(np.float64).tolist() if is_numeric(values.dtype) else []


def stored_array(variable: Variable) -> Stored:
    """The variable with its fill values, valid range, sign and scale. Its values stay packed."""
    facts = {key.lower().replace(" ", "_"): value for key, value in variable.attributes.items()}
    dtype, fetch, wrap = variable.dtype, variable.fetch, 0
    if (dtype.kind, text(facts.get("_unsigned")).lower()) in (("i", "true"), ("u", "false")):
        wrap = 2 ** (8 * dtype.itemsize)
        dtype = np.dtype(f"{'u' if dtype.kind == 'i' else 'i'}{dtype.itemsize}")

        def fetch(index: Index) -> np.ndarray:
            return variable.fetch(index).astype(dtype)

    def given(key: str) -> list[float]:
        values = numbers(facts.get(key))
        return [v % wrap if wrap and v < 0 and dtype.kind == "u" else v for v in values if not np.isnan(v)]

    marks = list(dict.fromkeys(mark for key in (*NODATA, "nodatavals") for mark in given(key)))
    scale, offset = (np.array(numbers(facts.get(key))) for key in ("scale_factor", "add_offset"))
    if "scale_factor" not in variable.attributes:  # NEON and ENVI's descendants state what to divide by
        scale = scale if len(scale) else np.array(numbers(facts.get("reflectance_scale_factor")))
        scale = 1 / scale if (scale > 1).all() else scale
    span = given("valid_range")
    low, high = (
        span if len(span) == 2 else ([*given("valid_min"), -np.inf][0], [*given("valid_max"), np.inf][0])
    )
    limits = [
        np.asarray(facts[key]).dtype.kind for key in facts.keys() & {"valid_range", "valid_min", "valid_max"}
    ]
    if "f" in limits and dtype.kind in "iu" and len(scale) == 1 and scale[0] > 0:  # given in unpacked units
        low, high = ((limit - (offset[0] if len(offset) else 0)) / scale[0] for limit in (low, high))
        low, high = low - 0.5, high + 0.5
    is_limited = low < high and (low, high) != (-np.inf, np.inf)
    gaps = Gaps(tuple(marks[1:]), *((low, high) if is_limited else ()))
    return Stored(
        variable.name,
        variable.shape,
        dtype,
        fetch,
        nodata=marks[0] if marks else None,
        gaps=(gaps,) if gaps != Gaps() else (),
        scale=scale if len(scale) else None,
        offset=offset if len(offset) else None,
        chunks=variable.chunks,
    )
