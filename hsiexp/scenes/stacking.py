"""Finds the cube in one file or array, or joins several along the bands."""

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hsiexp.core.errors import InputError
from hsiexp.scenes.image import without_alpha
from hsiexp.scenes.in_memory import InMemory
from hsiexp.scenes.inputs import expand
from hsiexp.scenes.labels import counted, few
from hsiexp.scenes.layout import CubeFinder, Image, Shape, aligned
from hsiexp.scenes.readers import open_file
from hsiexp.scenes.readers.arrays import open_array
from hsiexp.scenes.readers.joined import join_bands
from hsiexp.scenes.readers.stored import Contents, shape_text
from hsiexp.scenes.spec import listed

_LAYERS = (
    "qa",
    "ql",
    "qc",
    "quality",
    "scl",
    "tci",
    "mask",
    "browse",
    "preview",
    "quicklook",
    "whiteref",
    "darkref",
)
_LABELS = ("gt", "label", "labels", "truth", "class", "classes", "train", "test", "map")


def open_source(source: Path | InMemory, role: str) -> Contents:
    return open_array(source, role) if isinstance(source, InMemory) else open_file(source)


def find_cube(
    source: Any,
    key: str | Sequence[str | None] | None,
    axes: list[str] | None,
    labels: Sequence[Any] = (),
    labelled: Callable[[], Shape | None] = lambda: None,
) -> CubeFinder:
    """`labels` are kept out of the cube. `labelled` gives their shape, for files that leave their axes open."""
    items, keys = listed(source), listed(key) or [None]
    if len(items) > 1 and len(keys) not in (1, len(items)):
        raise InputError(
            f"dataset.cube_key names {counted(len(keys), 'variable')} for {len(items)} files. Give one for all "
            "or one for each, with null where a file needs none."
        )
    notices: list[str] = []
    opened = [_opened(item, k if len(items) > 1 else 0, labels, notices) for k, item in enumerate(items, 1)]
    if len(items) == 1 < len(keys) == len(opened[0]):
        opened = [[contents] for contents in opened[0]]
    if len(opened) == len(keys):
        parts = [(contents, name) for group, name in zip(opened, keys, strict=True) for contents in group]
    else:
        parts = [(contents, name) for group in opened for contents in group for name in keys]
    if len(parts) == 1:
        finder = CubeFinder(*parts[0], axes)
        finder.contents.notices += notices
        return finder
    for contents, _ in parts:
        if contents.is_image and _holds_labels(contents, labels):
            raise InputError(
                f"{contents.path} is given as both a part of the cube and the labels. Remove one."
            )
    finders = [CubeFinder(contents, name, None) for contents, name in parts]
    finders = [f if f.contents.is_image else f.with_axes(axes) for f in finders]
    images = _on_one_grid(finders, labelled)
    contents = join_bands([image.as_contents() for image in images], _titles(images, len(keys) > 1))
    contents.notices += notices
    if isinstance(items[0], Path) and len(items) == 1 and not os.path.isfile(items[0]):
        contents.name = images[0].contents.path.parent.name
    return CubeFinder(contents, None, None)


def _opened(item: Any, place: int, labels: Sequence[Any], notices: list[str]) -> list[Contents]:
    """One entry of `cube`. A folder or a pattern may also catch label files and maps, which are no bands."""
    if isinstance(item, InMemory):
        return [open_array(item, f"cube {place}" if place else "cube")]
    if (paths := expand(item)) == [item]:
        return [open_file(item)]
    found = [open_file(path) for path in paths]
    maps = [
        contents
        for contents in found
        if (contents.is_image and contents.class_names and contents.arrays[0].shape[2] == 1)
        or (len(found) > 1 and _holds_labels(contents, labels))
    ]
    layers = tuple(f"{m.path.stem}_{end}" for m in maps for end in ("confidence", "shift", "overview"))
    rest = [c for c in found if all(c is not m for m in maps) and c.path.stem not in layers]
    words = [set(re.split(r"[\W_\d]+", contents.path.stem.lower())) for contents in rest]
    uses = Counter(word for own in words for word in own)
    # A word in the names of most files, as in test_B1.tif, is the scene's name.
    telling = {word for word in _LAYERS if uses[word] < len(rest)} | {
        w for w in _LABELS if 2 * uses[w] < len(rest)
    }
    bands = [contents for contents, own in zip(rest, words, strict=True) if not own & telling]
    if not bands:
        raise InputError(f"{item} holds only labels and maps, and no cube. Name the cube's files.")
    if left := [c.path.name for c in found if all(c is not band for band in bands)]:
        notices.append(
            f"Left out of the cube, as labels, maps or quality layers: {few(left)}. To keep one, list it."
        )
    return bands


def _holds_labels(contents: Contents, labels: Sequence[Any]) -> bool:
    own = {os.path.realpath(path) for path in contents.files}
    return any(isinstance(path, Path) and os.path.realpath(path) in own for path in labels)


def _on_one_grid(finders: list[CubeFinder], labelled: Callable[[], Shape | None]) -> list[Image]:
    fixed = [finder.alone() for finder in finders if finder.contents.is_image]
    if not (shape := fixed[0].grid.shape if fixed else labelled()):
        options = [finder.shapes() for finder in finders]
        shape = next((s for s in options[0] if all(s in others for others in options)), options[0][0])
    first = next((image for image in fixed if image.grid.transform is not None), None)
    images: list[Image] = []
    for finder in finders:
        image = without_alpha(finder.on(shape))
        if first:
            image = aligned(image, first.grid)
            first.grid.require_same(image.grid, first.contents.path, image.contents.path)
        if image.grid.shape != shape:
            other = next(iter(fixed or images), None)
            raise InputError(
                f"The files of the cube lie on different grids: {image.contents.path} is "
                f"{shape_text(image.grid.shape)} pixels, but "
                f"{f'{other.contents.path} is' if other else 'the labels are'} {shape_text(shape)}. Leave it "
                "out, or resample it onto the others' grid."
            )
        images.append(image)
    return images


def _titles(images: list[Image], by_variable: bool) -> list[str]:
    return [
        f"{image.contents.path.name}:{image.array.name}" if by_variable else image.contents.path.name
        for image in images
    ]
