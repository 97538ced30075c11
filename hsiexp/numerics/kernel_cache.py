"""Numba's cache of compiled code, made safe against edits to a called kernel and against damage.

This module imports Numba: import it where it is used.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import xxhash
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile

from hsiexp.core import compiling
from hsiexp.core.code_digest import digest


class _CompileTimes(event.Listener):
    def on_start(self, started: Any) -> None:
        compiling.mark(begins=True)

    def on_end(self, ended: Any) -> None:
        compiling.mark(begins=False)


event.register("numba:compile", _CompileTimes())


class KernelCache(FunctionCache):
    """Numba looks only at the kernel's own file. This looks at all the code that the kernel can call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, tuple(digest(function)))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # on a full disk, the next run compiles again
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):
    """A file that is damaged, or was written for other code, counts as missing."""

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((self._source_stamp, key, data))
        super().save(key, (xxhash.xxh3_64_hexdigest(content), content))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            checksum, content = super().load(key)
            if checksum == xxhash.xxh3_64_hexdigest(content):
                stamp, own_key, data = pickle.loads(content)
                return data if (stamp, own_key) == (self._source_stamp, key) else None
        return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}
