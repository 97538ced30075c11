"""Checks what a method gives back, so that a wrong shape or a NaN never becomes a table."""

from typing import Any

import numpy as np

from hsiexp.core.errors import InputError


def checked_type(value: Any, kind: type, what: str, example: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{what} must give a {kind.__name__}, not {type(value).__name__}. Write {example}.")
    return value


def checked_array(
    values: Any, shape: tuple[int | None, ...], what: str, axes: str, finite: bool = True
) -> np.ndarray:
    """`values` as an array of real numbers. None in `shape` stands for any length above 0."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be real numbers, not {array.dtype}. Give an array of {axes}.")
    if len(array.shape) != len(shape) or any(
        found == 0 if wanted is None else found != wanted
        for found, wanted in zip(array.shape, shape, strict=True)
    ):
        given, needed = (" × ".join("any" if n is None else str(n) for n in s) for s in (array.shape, shape))
        raise InputError(f"{what} have the shape {given or 'of one value'}. Give {axes}, here {needed}.")
    if finite and not np.isfinite(array).all():
        raise InputError(
            f"{what} are not finite: {np.count_nonzero(~np.isfinite(array)):,} of {array.size:,} are NaN or "
            "infinite. Look for a division by zero, the logarithm of zero or an overflow."
        )
    return array
