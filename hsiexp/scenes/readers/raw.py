"""Uncompressed values that lie in a file with fixed strides."""

import mmap
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsiexp.core.threads import spans
from hsiexp.scenes.readers.stored import Index

_MAPPED_BYTES = 2**25


@dataclass(frozen=True)
class Raw:
    """The first axis is the slowest. Without `strides`, the values have no gaps between them."""

    path: Path
    dtype: np.dtype
    shape: tuple[int, ...]
    offset: int
    strides: tuple[int, ...] | None = None

    def read(self, index: Index) -> np.ndarray:
        """Touching one value can map megabytes around it, so a read that spans much of the file maps it in turns."""
        view = self._mapped(index)
        if not view.ndim or len(view) == 1 or len(view) * view.strides[0] <= 2 * _MAPPED_BYTES:
            return view
        values = np.empty(view.shape, view.dtype)
        for span in spans(len(view), max(1, _MAPPED_BYTES // view.strides[0])):
            values[span] = self._mapped(index)[span]
        return values

    def _mapped(self, index: Index) -> np.ndarray:
        """Its pages leave memory with the last view of them."""
        with self.path.open("rb") as file:
            pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        return np.asarray(np.ndarray(self.shape, self.dtype, pages, self.offset, self.strides)[index])
