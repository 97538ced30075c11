"""From a label raster or picture to class ids."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.grid import WHOLE, Window
from hsiexp.scenes.layout import Image
from hsiexp.scenes.readers.stored import require_memory

MOST_CLASSES = 1000
LARGEST_ID = 2**31 - 2
_WHITE = 0xFFFFFF
_LARGEST_UNCUT = 2**22  # pixels

Colour = tuple[int, int, int]


class NoLabelsError(InputError):
    """A sound label file that labels nothing. Beside other files, that is no fault."""


class NoSuchNameError(InputError):
    """A file lacks the column or layer that a key names. Beside other files, the key may be meant for those."""

    def __init__(self, message: str, setting: str = "") -> None:
        super().__init__(message)
        self.setting = setting


@dataclass
class LabelMap:
    """`ids` is rows × cols int32, and 0 where unlabelled."""

    ids: np.ndarray
    names: dict[int, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    by_name: bool = False
    """Whether the file gives only names or colours, so that the ids are hsiexp's own numbering."""
    source: str = "the labels"
    """How a message names where they came from."""
    files: list[Path] = field(default_factory=list)
    placed: bool = False
    """Whether georeferencing ties them to the cube, so that they cannot be flipped."""
    questions: bool = False
    """Whether they answer the questions of `hsiexp suggest`."""
    unanswered: np.ndarray | None = None
    """The pixels that were asked about and got no class."""
    uncut: tuple[np.ndarray, Window] | None = None
    """The ids of the whole scene, and the window of it that `ids` holds."""
    colours: dict[int, Colour] = field(default_factory=dict)

    def cut(self, window: Window) -> "LabelMap":
        if window == WHOLE:
            return self
        return replace(
            self,
            ids=np.ascontiguousarray(self.ids[window]),
            unanswered=None if self.unanswered is None else self.unanswered[window],
            uncut=(self.ids, window),
        )


def few(items: Iterable[object], most: int = 8) -> str:
    """A list that stays short."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def class_ids(labels: np.ndarray) -> list[int]:
    return np.unique(labels[labels > 0]).tolist()


def raster_labels(
    image: Image, window: Window = WHOLE, nodata: float | None = None, zero_is_class: bool = False
) -> LabelMap:
    labels, contents = _raster_labels(image, window, nodata, zero_is_class), image.contents
    labels.source, labels.files = contents.path.name, contents.files
    if window != WHOLE and labels.uncut is None and image.shape[0] * image.shape[1] <= _LARGEST_UNCUT:
        with suppress(InputError):  # a fault beyond the window does no harm
            labels.uncut = _raster_labels(image, WHOLE, nodata, zero_is_class).ids, window
    return labels


def _raster_labels(image: Image, window: Window, nodata: float | None, zero_is_class: bool) -> LabelMap:
    contents = image.contents
    area = tuple(len(range(length)[span]) for length, span in zip(image.shape, window, strict=False))
    require_memory(contents.path, area, 32, "Reading")
    if image.shape[2] >= 3:  # colours are numbered over the whole picture, so that a crop keeps their ids
        values = image.read()
        if not ((values[..., 0] == values[..., 1]) & (values[..., 1] == values[..., 2])).all():
            return _colour_labels(image, values, nodata).cut(window)
    values = image.read(window)
    hidden = values[..., -1] == 0 if image.shape[2] in (2, 4) else np.zeros(values.shape[:2], bool)
    if contents.coverage:
        hidden |= ~contents.coverage(window)
    marks = [mark for mark in (image.array.nodata, nodata) if mark is not None]
    ids, notices = whole_ids(values[..., 0], hidden, marks, zero_is_class, str(contents.path))
    names = {k + zero_is_class: plain(name) for k, name in contents.class_names.items()}
    return LabelMap(ids, {k: name for k, name in names.items() if k and name}, image.notices + notices)


def whole_ids(
    stored: np.ndarray, hidden: np.ndarray, marks: list[float], zero_is_class: bool, origin: str
) -> tuple[np.ndarray, list[str]]:
    """Class ids from stored numbers. NaN, `marks` and one negative value mean unlabelled, as 0 does."""
    values = np.array(stored, np.float64, order="C")
    marked = ~(np.abs(values) < 1e30)  # NaN, infinity and the fill values of float rasters
    for mark in marks:
        marked |= values == mark
    negative = np.unique(values[(values < 0) & ~(marked | hidden)])
    if len(negative) == 1 and negative[0].is_integer():
        marked |= values == negative[0]
    labelled = ~(marked | hidden)
    present = np.unique(values[labelled])
    if len(broken := present[present != np.round(present)]):
        raise InputError(
            f"{origin}: labels must be whole numbers, not such as {few(f'{v:.9g}' for v in broken[:3])}. "
            "Is it an image or an abundance map, or was it resampled other than by nearest neighbour?"
        )
    if len(stray := present[(present < 0) | (present > LARGEST_ID)]):
        raise InputError(
            f"{origin}: class ids run from 1 to {LARGEST_ID:,}, not {few(f'{v:.0f}' for v in stray)}. "
            "Renumber them, or name the value that means unlabelled with dataset.labels_nodata."
        )
    require_few_classes(int(np.count_nonzero(present)), origin)
    notices = []
    if not zero_is_class and 0 in present and marked.any():
        notices.append(
            f"{origin} marks unlabelled pixels with a value of its own, and also holds 0, which is taken as "
            "unlabelled too. If 0 is a class, set dataset.zero_is_class: true."
        )
    if len(present) > 3 and present[-1] in (255, 9999, 32767, 65535) and present[-2] < present[-1] / 4:
        notices.append(
            f"{origin}: {present[-1]:.0f} is taken as a class. If it means unlabelled, set "
            f"dataset.labels_nodata: {present[-1]:.0f}."
        )
    return np.where(labelled, values + zero_is_class, 0).astype(np.int32), notices


def require_few_classes(count: int, origin: str) -> None:
    if count > MOST_CLASSES:
        raise InputError(
            f"{origin} holds {count:,} different values, but the limit is {MOST_CLASSES:,} classes. "
            "Is it an image, or do its values number the samples?"
        )


def _colour_labels(image: Image, pixels: np.ndarray, nodata: float | None) -> LabelMap:
    """One class for each colour. Black and transparent pixels are unlabelled; without any, white ones are."""
    path, notices = image.contents.path, list(image.notices)
    colours = pixels[..., :3].astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)
    if pixels.shape[2] == 4:
        clear = pixels[..., 3] == 0
        if clear.any() and (black := np.count_nonzero((colours == 0) & ~clear)):
            notices.append(
                f"{path.name}: {counted(black, 'black pixel')} count as unlabelled, like the transparent ones. "
                "If they are a class, give it another colour."
            )
        colours[clear] = 0
    if image.contents.coverage:
        colours[~image.contents.coverage(WHOLE)] = 0
    if image.array.nodata is not None:
        colours[(pixels[..., :3] == image.array.nodata).all(axis=2)] = 0
    if nodata is not None:
        colours[colours == nodata] = 0
    elif colours.all() and (colours == _WHITE).any():
        colours[colours == _WHITE] = 0
        notices.append(
            f"{path.name}: white is taken as unlabelled. To keep it, set dataset.labels_nodata: 0."
        )
    palette, counts = np.unique(colours[colours > 0], return_counts=True)
    if len(palette) > 255 or np.count_nonzero(counts < 3) > max(8, len(palette) / 2):
        raise InputError(
            f"{path} has {len(palette):,} colours, many on only a few pixels. A label picture needs one flat "
            "colour for each class: save it without smoothing, anti-aliasing or JPEG compression."
        )
    ids = np.where(colours > 0, np.searchsorted(palette, colours) + 1, 0).astype(np.int32)
    return LabelMap(ids, {k: f"#{colour:06x}" for k, colour in enumerate(palette, 1)}, notices, by_name=True)
