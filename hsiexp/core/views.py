"""Features as solvers see them: named views, read a block of pixels at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hsiexp.core.cube import Cube, moments
from hsiexp.core.threads import spans, thread_map

Result = TypeVar("Result")
Block = list[np.ndarray]
"""Some pixels in every view: one float32 array of pixels × width per view."""

_BLOCK_VALUES = 4_000_000


class _Named(NamedTuple):
    name: str
    data: np.ndarray


class View(_Named):
    """What a feature yields: a name, and rows × cols × width values."""

    role: Any = None
    """Filled in from `Feature.role` when the feature is run."""


@dataclass(eq=False)
class Source:
    """One view, wherever it is kept. `take` gives a new float32 array for the pixel indices."""

    name: str
    width: int
    take: Callable[[np.ndarray], np.ndarray]
    known_moments: tuple[np.ndarray, np.ndarray] | None = None
    role: Any = None

    @classmethod
    def in_memory(cls, view: View) -> Source:
        table = np.ascontiguousarray(view.data, np.float32).reshape(-1, view.data.shape[2])
        return cls(view.name, table.shape[1], lambda pixels: table[pixels], role=view.role)


class Views:
    """All views of a scene. They may not fit in memory together, so ask for blocks of pixels."""

    def __init__(self, cube: Cube, sources: Iterable[Source]) -> None:
        self.cube = cube
        self.sources = list(sources)
        self.names = [source.name for source in self.sources]
        self.roles = [source.role for source in self.sources]
        self.widths = [source.width for source in self.sources]

    def __len__(self) -> int:
        return len(self.sources)

    def take(self, pixels: np.ndarray) -> Block:
        return [source.take(pixels) for source in self.sources]

    def map_blocks(
        self, work: Callable[[Block], Result], pixels: np.ndarray, size: int = 1024, report: bool = False
    ) -> list[Result]:
        """`work` on consecutive blocks of at most `size` pixels, on all threads."""
        size = min(size, max(64, _BLOCK_VALUES // sum(self.widths) // 64 * 64))
        return thread_map(lambda span: work(self.take(pixels[span])), spans(len(pixels), size), report)

    @cached_property
    def moments(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each view's mean and standard deviation over the valid pixels of the scene, as float32."""
        pixels = self.cube.valid_pixels

        def measure(source: Source) -> tuple[np.ndarray, np.ndarray]:
            if source.known_moments is None:
                pieces = spans(len(pixels), max(64, 500_000 // source.width))
                mean, deviation = moments(source.take(pixels[span]) for span in pieces)
                source.known_moments = mean.astype(np.float32), deviation.astype(np.float32)
            return source.known_moments

        return thread_map(measure, self.sources)

    def projected(self, transform: Callable[[Block], np.ndarray], name: str) -> Views:
        """One view, computed from blocks of these views when it is read."""
        width = transform(self.take(self.cube.valid_pixels[:1])).shape[1]

        def take(pixels: np.ndarray) -> np.ndarray:
            parts: Sequence[np.ndarray] = self.map_blocks(transform, pixels) or [np.empty((0, width))]
            return np.concatenate(parts, dtype=np.float32)

        return Views(self.cube, [Source(name, width, take)])
