"""The feature cache, keyed by the cube's content and the method's parameters and code."""

import os
import shutil
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hsiexp.core import progress
from hsiexp.core.compiling import working_time
from hsiexp.core.cube import Cube
from hsiexp.core.errors import HsiexpError, size_text
from hsiexp.core.extraction import Tile, extract, tiles
from hsiexp.core.files import replacing
from hsiexp.core.memory import available_memory
from hsiexp.core.method import Feature
from hsiexp.core.threads import using_threads
from hsiexp.core.views import Source, Views
from hsiexp.core.watcher import Watcher
from hsiexp.store.cache_folder import cache_files, cache_folder, cache_limit, evict, lock_path
from hsiexp.store.keys import feature_key, map_key
from hsiexp.store.keys import fingerprint as fingerprint
from hsiexp.store.locks import locked
from hsiexp.store.released_keys import released_feature_key, released_map_key
from hsiexp.store.view_file import SealedViews, seal, write_views

_KEPT_OPEN = 4


class _Opened(NamedTuple):
    sources: list[Source]
    seconds: float


def stored_bytes(feature: Feature, shape: Sequence[int]) -> int:
    return 4 * shape[0] * shape[1] * sum(feature.widths(shape[2]))


def fits_in_memory(size: int) -> bool:
    """Whether features that the disk cannot take may be held in memory instead."""
    return size < min(available_memory() / 3, 2e9)


class FeatureCache:
    def __init__(self, folder: str | Path | None = None, watcher: Watcher | None = None) -> None:
        self.folder = cache_folder(folder)
        self.limit = cache_limit()
        self.watcher = watcher or Watcher()
        self._opened: OrderedDict[str, _Opened] = OrderedDict()
        self._lock = threading.RLock()

    def holds(self, feature: Feature, cube_digest: str) -> bool:
        return any((self.folder / f"{key}.h5").exists() for key in self._keys(feature, cube_digest))

    def discard(self, feature: Feature, cube_digest: str) -> None:
        for key in self._keys(feature, cube_digest):
            self._opened.pop(key, None)
            with suppress(OSError):  # absent, or the cache is read-only
                (self.folder / f"{key}.h5").unlink()

    @staticmethod
    def _keys(feature: Feature, cube_digest: str) -> list[str]:
        """Its key, and that of an earlier release with the same output."""
        return list(
            filter(None, (feature_key(feature, cube_digest), released_feature_key(feature, cube_digest)))
        )

    def free_disk(self) -> int:
        return shutil.disk_usage(
            next(path for path in (self.folder, *self.folder.parents) if path.exists())
        ).free

    def views(self, cube: Cube, features: Sequence[Feature]) -> tuple[Views, float]:
        """The features' views, and the seconds that they took when they were computed."""
        cube.store = self._stored_map
        opened = [self._open(cube, feature) for feature in features]
        views = Views(cube, [source for entry in opened for source in entry.sources])
        return views, sum(entry.seconds for entry in opened)

    def _open(self, cube: Cube, feature: Feature) -> _Opened:
        key, *_ = keys = self._keys(feature, cube.digest)
        with self._lock:
            if key not in self._opened:
                if len(self._opened) >= _KEPT_OPEN:
                    self._opened.popitem(last=False)
                self._opened[key] = self._find_or_compute(keys, cube, feature)
            self._opened.move_to_end(key)
            return self._opened[key]

    def _find_or_compute(self, keys: list[str], cube: Cube, feature: Feature) -> _Opened:
        size = stored_bytes(feature, cube.data.shape)
        with using_threads(), self.watcher.watching(f"{feature.name} features"):
            try:
                entry = self._entry(keys, cube.shape, size, lambda: tiles(feature, cube))
                return _Opened(entry.sources(feature), entry.seconds)
            except OSError as error:
                trouble = f"the cache {self.folder} cannot take {size_text(size)} ({error.strerror or error})"
                if not fits_in_memory(size):
                    raise HsiexpError(
                        f"{trouble}. Free some space, or name another folder with --cache."
                    ) from None
            self.watcher.notice(f"{trouble}, so the {feature.name} features stay in memory.")
            start = working_time()
            sources = [Source.in_memory(view) for view in extract(feature, cube)]
            return _Opened(sources, working_time() - start)

    def _entry(
        self, keys: list[str], shape: tuple[int, int], size: int, compute: Callable[[], Iterable[Tile]]
    ) -> SealedViews:
        for key in keys:
            if entry := self._existing(self.folder / f"{key}.h5", key):
                return entry
        key = keys[0]
        path = self.folder / f"{key}.h5"
        if size > self.limit:
            raise OSError(f"HSIEXP_CACHE_LIMIT is {size_text(self.limit)}")
        lock_path(self.folder, key).parent.mkdir(parents=True, exist_ok=True)
        evict(self.folder, self.limit - size)
        if (lacking := size - self.free_disk()) > 0:
            evict(self.folder, sum(file.size for file in cache_files(self.folder)) - lacking)
        with locked(lock_path(self.folder, key)):  # a second run waits here, and then finds the entry
            if entry := self._existing(path, key):
                return entry
            if path.exists():
                self.watcher.notice(f"{path} is damaged, so it is computed again.")
            progress.report(0)
            start = working_time()
            with replacing(path) as temporary:
                write_views(temporary, shape, compute())
                seal(temporary, key, working_time() - start)
            return SealedViews(path, key)

    @staticmethod
    def _existing(path: Path, key: str) -> SealedViews | None:
        try:
            entry = SealedViews(path, key)
        except (OSError, ValueError):
            return None
        with suppress(OSError):  # a cache may be read-only
            os.utime(path)
        return entry

    def _stored_map(self, cube: Cube, name: str, build: Callable[[], np.ndarray]) -> np.ndarray:
        """`Cube.cached`. A map of whole numbers is kept as a view, each number as its four bytes."""

        def as_tile() -> list[Tile]:
            words = np.ascontiguousarray(build(), "<i4").view("<f4")
            return [Tile(0, name, slice(None), words[..., None])]

        try:
            with progress.listening(lambda fraction: None):
                keys = map_key(name, build, cube.digest), released_map_key(name, build, cube.digest)
                entry = self._entry(list(filter(None, keys)), cube.shape, 4 * cube.valid.size, as_tile)
        except OSError:
            return build()
        return entry.sources()[0].take(np.arange(cube.valid.size)).view("<i4").reshape(cube.shape)
