"""The image as methods see it: no labels."""

from __future__ import annotations

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hsiexp.core.threads import spans

Value = TypeVar("Value")

_REMEMBERED = 12


@dataclass(eq=False)
class Cube:
    """A C-ordered rows × cols × bands array, and the mask of its valid pixels.

    Every value is finite: a masked pixel holds the spectrum of its nearest valid neighbour, so a filter
    can run over it. Statistics must leave masked pixels out.
    """

    data: np.ndarray
    valid: np.ndarray
    learned: dict[Hashable, Any] = field(default_factory=dict)
    store: Callable[[Cube, str, Callable[[], np.ndarray]], np.ndarray] | None = None
    _remembered: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict, init=False, repr=False)
    _lock: Any = field(default_factory=threading.RLock, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Cube, (self.data, self.valid)

    @property
    def shape(self) -> tuple[int, int]:
        return self.data.shape[0], self.data.shape[1]

    @property
    def bands(self) -> int:
        return int(self.data.shape[2])

    @property
    def spectra(self) -> np.ndarray:
        """Pixels × bands, masked pixels included. A pixel's index is `row * cols + col`."""
        return self.data.reshape(-1, self.bands)

    @cached_property
    def valid_pixels(self) -> np.ndarray:
        return np.flatnonzero(self.valid)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the shape, the type, the values and the mask."""
        digest = hashlib.sha256(f"{self.data.shape}{self.data.dtype.str}".encode())
        digest.update(np.ascontiguousarray(self.data).data)
        digest.update(np.packbits(self.valid).data)
        return digest.hexdigest()

    def valid_spectra(self) -> Iterable[np.ndarray]:
        """The valid pixels' spectra, in blocks."""
        return (self.spectra[self.valid_pixels[span]] for span in spans(len(self.valid_pixels), 8192))

    def learn(self, key: Hashable, fit: Callable[[], Value]) -> Value:
        """A statistic or transform that a feature fits on the scene.

        When a trained method is applied to another cube, that cube gets the first one's value.
        """
        if key not in self.learned:
            self.learned[key] = fit()
        return self.learned[key]

    def remember(self, key: Hashable, build: Callable[[], Value]) -> Value:
        """Label-free work on this cube, such as a factorised graph, kept in memory across trials."""
        with self._lock:
            if key not in self._remembered:
                self._remembered[key] = build()
            self._remembered.move_to_end(key)
            if len(self._remembered) > _REMEMBERED:
                self._remembered.popitem(last=False)
            return self._remembered[key]

    def cached(self, key: str, build: Callable[[], np.ndarray]) -> np.ndarray:
        """As `remember` for a rows × cols map of int32, kept across runs too. `key` holds its parameters."""
        return self.remember(key, lambda: self.store(self, key, build) if self.store else build())


def moments(blocks: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation of each column over blocks of rows. A constant column gets deviation 1."""
    count, origin, total, squares = 0, np.zeros(0), np.zeros(0), np.zeros(0)
    for block in blocks:
        if count == 0:  # sums about a sample do not cancel, and are exactly 0 for a constant column
            origin = block[0].astype(np.float64)
            total, squares = np.zeros_like(origin), np.zeros_like(origin)
        centred = block - origin
        total += centred.sum(axis=0)
        squares += np.einsum("ij,ij->j", centred, centred)
        count += len(block)
    deviation = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
    return origin + total / count, np.where(deviation > 1e-30, deviation, 1.0)
