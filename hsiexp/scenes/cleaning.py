"""From stored values to a cube: useless bands are dropped, and pixels without data are masked and filled."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.scenes.grid import WHOLE, Window
from hsiexp.scenes.image import without_alpha
from hsiexp.scenes.labels import counted, few
from hsiexp.scenes.layout import Image
from hsiexp.scenes.missing import (
    band_statistics,
    blocks,
    count_flat,
    measured_pixels,
    merged,
    missing_values,
    rules_of,
    spectra_of,
)
from hsiexp.scenes.readers.stored import reading
from hsiexp.scenes.slabs import read_bands, row_slabs, sample_windows

_USUAL_FILLS = (0, -1, -999, -9999, -32767, -32768, 65535)
Patch = tuple[Window, np.ndarray, np.ndarray]
"""A place, all its stored bands, and the pixels that the file's own mask leaves visible."""
_Slabs = Callable[[], Iterable[tuple[np.ndarray, np.ndarray]]]
"""Yields a cube's rows from top to bottom, with the pixels that the file's own mask leaves visible."""


@dataclass
class Cleaned:
    """`data` is C-ordered; its masked pixels still hold what the file holds."""

    data: np.ndarray
    valid: np.ndarray
    bands: np.ndarray
    """The stored bands that were kept, counted from 0."""
    notices: list[str]

    def filled(self) -> Cube:
        """The cube, in which each masked pixel has taken the spectrum of the nearest valid one."""
        if not self.valid.any():
            self.data[...] = 0
        elif not self.valid.all():
            from scipy.ndimage import distance_transform_edt

            rows, cols = distance_transform_edt(~self.valid, return_distances=False, return_indices=True)
            spectra, holes = spectra_of(self.data), np.flatnonzero(~self.valid)
            nearest = np.ravel_multi_index((rows.flat[holes], cols.flat[holes]), self.valid.shape)
            for span in blocks(len(holes), spectra.shape[1]):
                spectra[holes[span]] = spectra[nearest[span]]
        return Cube(self.data, self.valid)


def clean(
    image: Image,
    window: Window,
    nodata: float | None,
    dropped: Iterable[int] = (),
    bands: np.ndarray | None = None,
) -> Cleaned:
    """Read the cube without the bands in `dropped` and the useless ones; or with exactly `bands`."""
    image.require_memory(window)
    image, choosing = without_alpha(image), bands is None
    notices = list(image.notices)
    bands = _candidates(image, dropped, notices) if bands is None else bands
    data, covered = read_bands(image, window, bands), _coverage(image, window)
    valid, keep = _examine(image, lambda: [(data, covered)], bands, nodata, choosing, notices)
    return Cleaned(keep_bands(data, keep), valid, bands[keep], notices)


def survey(
    image: Image, window: Window, nodata: float | None, dropped: Iterable[int] = ()
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The valid pixels, the bands and the notices that `clean` would give, without holding the cube."""
    notices = list(image.notices)
    bands = _candidates(image, dropped, notices)

    def slabs() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        return ((read_bands(image, slab, bands), _coverage(image, slab)) for slab in row_slabs(image, window))

    valid, keep = _examine(image, slabs, bands, nodata, True, notices)
    return valid, bands[keep], notices


def read_window(image: Image, window: Window, nodata: float | None, bands: np.ndarray) -> Cleaned:
    """Exactly `bands`, with the pixels that lack none of them. Nothing is refused."""
    return masked(image, read_bands(image, window, bands), _coverage(image, window), nodata, bands)


def masked(
    image: Image, data: np.ndarray, covered: np.ndarray, nodata: float | None, bands: np.ndarray
) -> Cleaned:
    measured = measured_pixels(data, rules_of(image, nodata, bands), np.ones(len(bands), bool))
    return Cleaned(data, covered & measured, bands, [])


def read_patches(image: Image, window: Window) -> list[Patch]:
    bands = np.arange(image.shape[2])
    return [(w, read_bands(image, w, bands), _coverage(image, w)) for w in sample_windows(image, window)]


def empty_bands(image: Image, patches: list[Patch], nodata: float | None) -> np.ndarray:
    """Which of the stored bands lack most of the pixels that others have."""
    rules = rules_of(image, nodata, np.arange(image.shape[2]))
    counts, low, high = merged([band_statistics(data, rules, covered) for _, data, covered in patches])
    return counts <= counts[low < high].max() / 2 if (low < high).any() else np.zeros(len(counts), bool)


def column_means(image: Image, nodata: float | None) -> np.ndarray:
    """Columns × bands: the mean of the measurements in each, or NaN."""
    bands = np.arange(image.shape[2])
    rules, total, count = rules_of(image, nodata, bands), np.zeros(image.shape[1:]), np.zeros(image.shape[1:])
    for slab in row_slabs(image := image.held(), WHOLE):
        data = read_bands(image, slab, bands)
        measured = (
            ~missing_values(spectra_of(data), rules).reshape(data.shape) & _coverage(image, slab)[..., None]
        )
        total += data.sum(axis=0, dtype=np.float64, where=measured)
        count += measured.sum(axis=0)
    return total / np.where(count, count, np.nan)


def no_data_in(path: Path, bands: Iterable[int]) -> InputError:
    return InputError(
        f"{path} has no data in {band_text(bands)}, which the training cube has. Add them to dataset.drop_bands."
    )


def keep_bands(data: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The wanted bands, moved up within the memory of `data`."""
    if wanted.all():
        return data
    spectra, bands = spectra_of(data), np.flatnonzero(wanted)
    kept = data.reshape(-1)[: len(spectra) * len(bands)].reshape(-1, len(bands))
    for span in blocks(*spectra.shape):
        kept[span] = np.take(spectra[span], bands, axis=1)
    kept = kept.reshape(*data.shape[:2], len(bands))
    return kept.copy() if 2 * len(bands) < len(wanted) else kept


def _dropping(image: Image, bands: Iterable[int], why: str) -> list[str]:
    return [f"{image.contents.path.name}: dropped {listed} ({why})."] if (listed := band_text(bands)) else []


def _candidates(image: Image, dropped: Iterable[int], notices: list[str]) -> np.ndarray:
    bands = np.setdiff1d(np.arange(image.shape[2]), list(dropped)).astype(int)
    notices += _dropping(image, np.intersect1d(bands, image.contents.bad_bands), "flagged bad in the header")
    if not len(bands := np.setdiff1d(bands, image.contents.bad_bands).astype(int)):
        raise InputError(
            f"{image.contents.path}: no band is left after dataset.drop_bands and the header's bad bands."
        )
    return bands


def _examine(
    image: Image, slabs: _Slabs, bands: np.ndarray, nodata: float | None, choosing: bool, notices: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The valid pixels, and which of `bands` to keep."""
    path, rules = image.contents.path, rules_of(image, nodata, bands)
    first_pass = [(band_statistics(data, rules, covered), covered) for data, covered in slabs()]
    counts, low, high = merged([statistics for statistics, _ in first_pass])
    valid, varies = np.concatenate([covered for _, covered in first_pass]), low < high
    # A band that lacks most pixels would mask them in all the others.
    empty = counts <= counts[varies].max(initial=0) / 2
    if empty.all() or not varies.any():
        cause = "every band is constant" if counts.any() else "every value is nodata, NaN or infinite"
        raise InputError(
            f"{path} holds no usable data: {cause}. Check the file, dataset.nodata and the crop."
        )
    if not choosing and empty.any():
        raise no_data_in(path, bands[empty])
    keep = varies & ~empty if choosing else np.ones(len(bands), bool)
    notices += _dropping(image, bands[empty], "empty, or mostly so")
    notices += _dropping(image, bands[~keep & ~empty], "constant")

    fills = [fill for fill in _USUAL_FILLS if low[keep].max() <= fill <= high[keep].min() and keep.sum() >= 5]
    complete = counts[keep].min() == valid.sum() and not any(0 in gaps.marks for _, gaps in rules)
    if complete and valid.all() and not fills:
        return valid, keep
    masks, statistics, flat = [], [], Counter[int]()
    for data, covered in slabs():
        masks.append(mask := covered if complete else covered & measured_pixels(data, rules, keep))
        statistics += [band_statistics(data, [], mask)] if choosing else []
        flat.update({fill: count_flat(data, mask, keep, fill) for fill in fills})
    if not (valid := np.concatenate(masks)).any():
        raise InputError(
            f"{path}: no pixel has data in all bands. Name the gappy ones in dataset.drop_bands."
        )
    if hidden := np.count_nonzero(~valid):
        notices.append(f"{path.name}: masked {hidden:,} of {valid.size:,} pixels (nodata, NaN or infinite).")
    if hidden and choosing:
        _, low, high = merged(statistics)
        if not (keep & (low < high)).any():
            raise InputError(f"{path} holds no usable data: every band is constant over the valid pixels.")
        notices += _dropping(image, bands[keep & ~(low < high)], "constant")
        keep &= low < high
    notices += [
        f"{path.name} holds {fill} in every band of {counted(count, 'pixel')}. If that means no data, set "
        f"dataset.nodata: {fill}."
        for fill, count in flat.items()
        if count
    ]
    return valid, keep


def band_text(bands: Iterable[int]) -> str:
    """`bands 104-108, 220` for bands counted from 0."""
    numbers = np.array(list(bands), int) + 1
    if not len(numbers):
        return ""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    listed = few((f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs), 20)
    return f"band{'s' if len(numbers) > 1 else ''} {listed}"


def _coverage(image: Image, window: Window) -> np.ndarray:
    """The pixels that the file's own mask leaves visible."""
    if image.contents.coverage:
        with reading(image.contents.path, image.contents.format):
            return np.ascontiguousarray(image.contents.coverage(window))
    return np.ones(image.grid.cut(window).shape, bool)
