"""Views in an HDF5 file: `/views/000`, `/views/001`, ..., each rows × cols × width with a `name` attribute.

A cache entry is also sealed: HDF5's user block holds the format version, the entry's key and a checksum of
the rest of the file. It is checked before HDF5 parses anything, so damage anywhere is found.
"""

import mmap
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import h5py
import numpy as np
import xxhash

from hsiexp.core.extraction import Tile
from hsiexp.core.method import Feature
from hsiexp.core.views import Source

FORMAT_VERSION = 1
_SEAL_BYTES = 512
_KEEP_MAPPED_BYTES = 400_000_000


def write_views(path: Path, shape: tuple[int, int], tiles: Iterable[Tile]) -> None:
    # Through a Python file, a full disk is an ordinary OSError and leaves HDF5 in a sound state.
    with path.open("w+b") as stream, h5py.File(stream, "w", userblock_size=_SEAL_BYTES) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        group = file.create_group("views", track_order=True)
        for tile in tiles:
            if (name := f"{tile.view:03}") not in group:
                dataset = group.create_dataset(name, (*shape, tile.data.shape[2]), "<f4", fill_time="never")
                dataset.attrs["name"] = tile.name
            group[name][tile.rows] = tile.data
            del tile  # or it would stay in memory while the next one is computed


def seal(path: Path, key: str, seconds: float) -> None:
    with path.open("r+b") as stream:
        fields = f"hsiexp-views {FORMAT_VERSION} {key} {seconds:.4f}"
        checksum = _checksum(stream, fields)
        stream.seek(0)
        stream.write(f"{fields} {checksum}\n".encode())


def _checksum(stream: BinaryIO, fields: str) -> str:
    digest, buffer = xxhash.xxh3_128(fields.encode()), memoryview(bytearray(1 << 20))
    stream.seek(_SEAL_BYTES)
    while count := stream.readinto(buffer):  # type: ignore[attr-defined]
        digest.update(buffer[:count])
    return digest.hexdigest()


class SealedViews:
    """An open, verified cache entry. It stays readable if the file is evicted or replaced meanwhile."""

    def __init__(self, path: Path, key: str) -> None:
        """Raises OSError or ValueError if the file is missing, damaged or another entry's."""
        self._stream = path.open("rb")
        weakref.finalize(self, self._stream.close)
        fields, _, checksum = self._stream.read(_SEAL_BYTES).partition(b"\n")[0].decode().rpartition(" ")
        *identity, seconds = fields.split(" ")
        if identity != ["hsiexp-views", str(FORMAT_VERSION), key] or checksum != _checksum(
            self._stream, fields
        ):
            raise ValueError("the checksum does not match")
        self.seconds = float(seconds)
        self._mapped = self._map() if self._stream.tell() <= _KEEP_MAPPED_BYTES else None
        with h5py.File(self._stream, "r") as file:
            self._layout = [(v.attrs["name"], v.id.get_offset(), v.shape) for v in file["views"].values()]

    def _map(self) -> mmap.mmap:
        return mmap.mmap(self._stream.fileno(), 0, access=mmap.ACCESS_READ)

    def sources(self, feature: Feature | None = None) -> list[Source]:
        """`feature`, which made the views, gives them their roles."""
        return [self._source(*view, feature and feature.role(k)) for k, view in enumerate(self._layout)]

    def _source(self, name: str, offset: int, shape: tuple[int, int, int], role: object) -> Source:
        def take(pixels: np.ndarray) -> np.ndarray:
            # A large file is mapped anew for each read, so its pages never pile up in this process.
            table = np.ndarray((shape[0] * shape[1], shape[2]), "<f4", self._mapped or self._map(), offset)
            return table[pixels]

        return Source(name, shape[2], take, role=role)
