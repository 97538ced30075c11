"""The cache folder: where it is, what is in it, and keeping it under its size limit."""

import os
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hsiexp.core.errors import InputError
from hsiexp.store.locks import locked

DEFAULT_LIMIT = "40GB"
_ABANDONED_SECONDS = 86_400  # where there are no locks to tell
_ENTRY = re.compile(r"(?P<hidden>\.)?(?P<stem>(?P<method>[\w-]+)-[0-9a-f]{32})(?(hidden)\.\w+\.partial)\.h5")
_UNITS = {"": 1e9, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def cache_folder(given: str | Path | None = None) -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "hsiexp")
    folder = Path(given or os.environ.get("HSIEXP_CACHE") or default).expanduser().absolute()
    if folder.exists() and not folder.is_dir():
        raise InputError(
            f"{folder}: the cache must be a folder, and this is a file. Name another with --cache."
        )
    return folder


def cache_limit() -> int:
    text = os.environ.get("HSIEXP_CACHE_LIMIT") or DEFAULT_LIMIT
    if match := re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:([kmgt])i?b?)?\s*", text.lower()):
        return int(float(match[1]) * _UNITS[match[2] or ""])
    raise InputError(f"HSIEXP_CACHE_LIMIT: '{text}' is not a size. Write it like 500MB or 40GB.")


@dataclass(frozen=True)
class CacheFile:
    path: Path
    stem: str
    method: str
    size: int
    last_used: float
    partial: bool


def cache_files(folder: Path) -> list[CacheFile]:
    """Only the files that the cache wrote, least recently used first."""
    files = []
    for path in folder.glob("*.h5"):
        if match := _ENTRY.fullmatch(path.name):
            with suppress(FileNotFoundError):  # another run evicted it just now
                status = path.stat()
                files.append(
                    CacheFile(
                        path,
                        match["stem"],
                        match["method"],
                        status.st_size,
                        status.st_mtime,
                        bool(match["hidden"]),
                    )
                )
    return sorted(files, key=lambda file: file.last_used)


def lock_path(folder: Path, stem: str) -> Path:
    return folder / ".locks" / stem


def evict(folder: Path, keep_bytes: float) -> int:
    """Remove what killed runs left, then the least used entries down to `keep_bytes`. Returns the bytes freed."""
    files = cache_files(folder)
    total, freed = sum(file.size for file in files), 0
    for file in sorted(files, key=lambda file: not file.partial):
        if file.partial or total - freed > keep_bytes:
            # An entry that is being written is locked, and stays.
            with suppress(OSError), locked(lock_path(folder, file.stem), wait=False) as is_held:
                if is_held or not file.partial or time.time() - file.last_used > _ABANDONED_SECONDS:
                    file.path.unlink()
                    freed += file.size
    return freed
