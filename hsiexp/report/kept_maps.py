"""The arrays behind a run's tables. A sweep has too many to hold, so its points' are fetched when asked for."""

import zlib
from pathlib import Path

import h5py
import numpy as np
import xxhash

from hsiexp.core.errors import InputError
from hsiexp.report.results import Results

_NAMES = ("labels", "train", "test", "predictions")


def _checksum(array: np.ndarray) -> tuple[tuple[int, ...], int]:
    return array.shape, xxhash.xxh3_64_intdigest(array.tobytes())


class Packed:
    """Compressed in memory, for a sweep without a folder."""

    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        self._packed = {name: (zlib.compress(a.tobytes(), 1), a.dtype, a.shape) for name, a in arrays.items()}

    def __getitem__(self, name: str) -> np.ndarray:
        data, dtype, shape = self._packed[name]
        return np.frombuffer(bytearray(zlib.decompress(data)), dtype).reshape(shape)


class OnDisk:
    """In a result folder, which a later run may replace. Checksums keep its maps from passing for ours."""

    def __init__(self, arrays: dict[str, np.ndarray], path: Path, group: str) -> None:
        self._path, self._group = path, group
        self._checksums = {name: _checksum(array) for name, array in arrays.items()}

    def __getitem__(self, name: str) -> np.ndarray:
        try:
            with h5py.File(self._path, "r") as file:
                array = file[self._group][name][()]
        except (OSError, KeyError):
            array = None
        if array is None or _checksum(array) != self._checksums[name]:
            raise InputError(
                f"{self._path}: was replaced or removed after these tables were made. "
                "Call hsiexp.load on the folder for what it holds now, or run the sweep again."
            )
        return array


KeptMaps = dict[str, np.ndarray] | Packed | OnDisk


def keep_maps(results: Results) -> KeptMaps:
    arrays = {name: getattr(results, name) for name in _NAMES}
    if not results.facts.point:
        return arrays
    return OnDisk(arrays, *results.stored_at) if results.stored_at else Packed(arrays)
