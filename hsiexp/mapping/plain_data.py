"""Nested values as JSON and a list of arrays. Unlike pickle, reading them back can run no code of the file's choice."""

from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Any

import numpy as np

_RECORDS = {
    "linear scaling": ("hsiexp.core.scaling", "LinearScaling"),
    "rank scaling": ("hsiexp.core.scaling", "RankScaling"),
    "autoencoder layer": ("hsiexp.features._autoencoder", "Layer"),
    "band mixture": ("hsiexp.features._band_mixture", "BandMixture"),
    "band mixture factor": ("hsiexp.features._band_mixture", "Factor"),
    "likeness": ("hsiexp.mapping.likeness", "Likeness"),
}
"""The only classes that a file can ask for. Their names and fields are part of the format."""


def encode(value: Any, arrays: list[np.ndarray]) -> Any:
    """JSON for `value`, whose arrays are appended to `arrays`. Raises TypeError for anything but plain data."""
    if isinstance(value, np.ndarray | np.generic) and not isinstance(value, str):
        if value.dtype.kind not in "biuf":
            raise TypeError(f"an array of {value.dtype}")
        # The order in memory is kept, because a matrix product's rounding depends on it.
        is_turned = value.ndim > 1 and value.flags.f_contiguous and not value.flags.c_contiguous
        arrays.append(np.asarray(value.T if is_turned else value, order="C"))
        return {
            "number" if isinstance(value, np.generic) else "turned" if is_turned else "array": len(arrays) - 1
        }
    if value is None or isinstance(value, str | int | float):
        return value
    for name, place in _RECORDS.items():
        if (type(value).__module__, type(value).__name__) == place:
            keys = [field.name for field in fields(value)] if is_dataclass(value) else value._fields
            return {"record": [name, {key: encode(getattr(value, key), arrays) for key in keys}]}
    if type(value) is dict:
        return {"dict": [[encode(key, arrays), encode(item, arrays)] for key, item in value.items()]}
    if type(value) in (list, tuple):
        items = [encode(item, arrays) for item in value]
        return items if isinstance(value, list) else {"tuple": items}
    raise TypeError(f"a {type(value).__name__}")


def decode(tree: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(tree, list):
        return [decode(item, arrays) for item in tree]
    if not isinstance(tree, dict):
        return tree
    ((kind, content),) = tree.items()
    match kind:
        case "array":
            return arrays[content]
        case "turned":
            return arrays[content].T
        case "number":
            return arrays[content][()]
        case "tuple":
            return tuple(decode(content, arrays))
        case "dict":
            return dict(decode(content, arrays))
        case "record":
            module, name = _RECORDS[content[0]]
            return getattr(import_module(module), name)(
                **{key: decode(item, arrays) for key, item in content[1].items()}
            )
    raise ValueError(f"unknown kind of value '{kind}'")
