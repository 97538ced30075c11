"""Uncompressed values that lie in a file with fixed strides."""

import math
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
        strides = self.strides or tuple(
            self.dtype.itemsize * math.prod(self.shape[k + 1 :]) for k in range(len(self.shape))
        )
        whole = (*index, *[slice(None)] * (len(self.shape) - len(index)))
        ranges = [range(length)[span] for length, span in zip(self.shape, whole, strict=True)]
        if not all(ranges):
            return np.empty([len(own) for own in ranges], self.dtype)
        step = abs(ranges[0].step) * strides[0] if ranges else 0
        if not ranges or len(ranges[0]) == 1 or len(ranges[0]) * step <= 2 * _MAPPED_BYTES:
            return self._mapped(ranges, strides)
        values = np.empty([len(own) for own in ranges], self.dtype)
        for span in spans(len(values), max(1, _MAPPED_BYTES // step)):
            values[span] = self._mapped([ranges[0][span], *ranges[1:]], strides)
        return values

    def _mapped(self, ranges: list[range], strides: tuple[int, ...]) -> np.ndarray:
        """Only the bytes that the values span, as `ulimit -v` counts all that is mapped. They leave with the view."""
        ends = [(own[0] * stride, own[-1] * stride) for own, stride in zip(ranges, strides, strict=True)]
        start = (self.offset + sum(map(min, ends))) // mmap.ALLOCATIONGRANULARITY * mmap.ALLOCATIONGRANULARITY
        length = self.offset + sum(map(max, ends)) + self.dtype.itemsize - start
        with self.path.open("rb") as file:
            pages = mmap.mmap(file.fileno(), length, access=mmap.ACCESS_READ, offset=start)
        steps = [own.step * stride for own, stride in zip(ranges, strides, strict=True)]
        first = self.offset + sum(first for first, _ in ends) - start
        return np.asarray(np.ndarray([len(own) for own in ranges], self.dtype, pages, first, steps))
