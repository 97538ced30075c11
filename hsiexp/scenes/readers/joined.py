"""Several images of one shape as the bands of one."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from hsiexp.scenes.readers.stored import Contents, Gaps, Index, Stored, per_band


def join_bands(parts: list[Contents], titles: list[str]) -> Contents:
    """Each part keeps its own nodata, scale and wavelengths."""
    arrays = [part.arrays[0].held(part) for part in parts]
    counts = [array.shape[2] for array in arrays]
    spans = list(pairwise(np.cumsum([0, *counts]).tolist()))
    dtype = np.result_type(*(array.dtype for array in arrays))
    dtype = dtype.newbyteorder("=") if dtype.itemsize <= 2 else np.dtype(np.float32)
    rows, cols = arrays[0].shape[:2]

    def fetch(index: Index) -> np.ndarray:
        start, stop, _ = index[2].indices(spans[-1][1])
        values = np.empty((stop - start, len(range(rows)[index[0]]), len(range(cols)[index[1]])), dtype)
        for part, array, (first, last) in zip(parts, arrays, spans, strict=True):
            if (low := max(start, first)) < (high := min(stop, last)):
                piece = part.read(array, (*index[:2], slice(low - first, high - first)))
                with np.errstate(over="ignore"):
                    values[low - start : high - start] = np.moveaxis(piece, 2, 0)
        return np.moveaxis(values, 0, 2)

    def joined(values: list, otherwise: float) -> np.ndarray | None:
        if all(value is None for value in values):
            return None
        return np.concatenate([per_band(v, n, otherwise) for v, n in zip(values, counts, strict=True)])

    chunks = np.max([array.chunks or (1, 1, 1) for array in arrays], axis=0)
    marks = {array.nodata for array in arrays}
    array = Stored(
        "bands",
        (rows, cols, spans[-1][1]),
        dtype,
        fetch,
        nodata=marks.pop() if len(marks) == 1 and max(counts) == 1 else None,
        gaps=_gaps(arrays, spans),
        scale=joined([array.scale for array in arrays], 1),
        offset=joined([array.offset for array in arrays], 0),
        chunks=(int(chunks[0]), int(chunks[1]), 1),
    )
    placed = next((p for p in parts if p.crs and p.transform), None)
    placed = placed or next((p for p in parts if p.transform or p.gcps), parts[0])
    names = " + ".join(titles if len(titles) < 4 else [titles[0], "...", titles[-1]])
    contents = replace(
        placed,
        path=parts[0].path.with_name(names.replace("/", ".")),
        name=parts[0].name or parts[0].path.stem,
        format=", ".join(dict.fromkeys(part.format for part in parts)),
        arrays=[array],
        parts=list(dict.fromkeys(file for part in parts for file in part.files)),
        digests={name: digest for part in parts for name, digest in part.digests.items()},
        wavelengths=joined([p.wavelengths_of(n) for p, n in zip(parts, counts, strict=True)], np.nan),
        bad_bands=[
            span[0] + band for part, span in zip(parts, spans, strict=True) for band in part.bad_bands
        ],
        class_names={},
        variables=[name for part in parts for name in part.variables or [part.arrays[0].name]],
        notices=list(dict.fromkeys(notice for part in parts for notice in part.notices)),
        coverage=None,
    )
    if masks := [part.coverage for part in parts if part.coverage]:
        contents.coverage = lambda window: np.all([mask(window) for mask in masks], axis=0)
    shown = titles if len(titles) <= 16 else [*titles[:12], "...", *titles[-2:]]
    contents.notices.append(f"The cube's {spans[-1][1]} bands are joined from {', '.join(shown)}.")
    if placed.transform and (loose := [t for t, p in zip(titles, parts, strict=True) if not p.transform]):
        contents.notices.append(f"{loose[0]} is not georeferenced, and is taken to lie on the others' grid.")
    return contents


def _gaps(arrays: list[Stored], spans: list[tuple[int, int]]) -> tuple[Gaps, ...]:
    """Neighbouring files of one band share a rule, so that a nodata of 0 means 0 in all of them."""
    rules = []
    for array, (first, last) in zip(arrays, spans, strict=True):
        own = [] if array.nodata is None else [Gaps((array.nodata,))]
        for gaps in [*own, *array.gaps]:
            start, stop = gaps.bands or (0, last - first)
            rules.append(replace(gaps, bands=(first + start, first + stop)))
    merged: list[Gaps] = []
    for _, alike in groupby(
        rules, lambda g: (g.marks, g.low, g.high, g.bands and g.bands[1] - g.bands[0] == 1)
    ):
        run = None
        for gaps in alike:
            assert gaps.bands
            if run and run[1] == gaps.bands[0] == gaps.bands[1] - 1:
                run = run[0], gaps.bands[1]
                merged[-1] = replace(gaps, bands=run)
            else:
                run = gaps.bands
                merged.append(gaps)
    return tuple(merged)
