"""A TIFF with a page for each slice, as microscopes and Python write it. GDAL would read only the first."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.readers.stored import Contents, Index, Stored, is_numeric


def open_stack(path: Path) -> Contents | None:
    """None where the other pages are only previews of the first."""
    with _opened(path) as file:
        first = file.pages[0]
        pages = [k for k, page in enumerate(file.pages) if page.shape == first.shape]
        if len(pages) == 1:
            return None
        shape, dtype = (len(pages), *first.shape), np.dtype(first.dtype)

    def fetch(index: Index) -> np.ndarray:
        import tifffile

        with _opened(path) as file:
            if first.compression not in tifffile.TIFF.DECOMPRESSORS:
                raise InputError(f"{path}: reading this stack's compression needs `pip install imagecodecs`.")
            return np.reshape(file.asarray(key=pages), shape)[index]

    array = Stored(path.stem, shape, dtype, fetch, in_parts=False)
    return Contents(path, "TIFF stack", [array] if is_numeric(dtype) else [])


def blocks_end(path: Path) -> float:
    """Where the first page's last block ends. Infinite if a block is absent, or the tags cannot be read."""
    try:
        with _opened(path) as file:
            starts, lengths = np.array(file.pages[0].dataoffsets), np.array(file.pages[0].databytecounts)
        return float((starts + lengths).max()) if starts.all() and lengths.all() else np.inf
    except Exception:  # GDAL has opened the file, and will say what is wrong with it
        return np.inf


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """tifffile only logs a broken chain of pages, and goes on without the rest."""
    import tifffile

    faults = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            faults.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(note)
    try:
        with tifffile.TiffFile(path) as file:
            yield file
    finally:
        logger.removeFilter(note)
    if faults:
        raise ValueError(faults[0])
