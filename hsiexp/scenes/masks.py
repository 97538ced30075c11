"""The files of `train_mask`, `test_mask` and `--within`."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.field import field_format, read_places, read_survey
from hsiexp.scenes.field.placing import covered, settled
from hsiexp.scenes.field.survey import burn
from hsiexp.scenes.grid import WHOLE, Grid, Window
from hsiexp.scenes.in_memory import InMemory
from hsiexp.scenes.labels import LabelMap, class_ids, counted, few, raster_labels
from hsiexp.scenes.layout import Image
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.sources import raster_on
from hsiexp.scenes.spec import DatasetSpec


@dataclass(frozen=True)
class Mask:
    """`labels` holds the class ids that the mask brings, and is 0 throughout for a boolean one."""

    area: np.ndarray
    labels: np.ndarray
    notices: list[str]


def frame_of(scene: Scene) -> tuple[Grid, Window]:
    """The grid of the scene's files, and the part of it that the scene holds."""
    if scene.origin:
        return scene.origin.grid, scene.origin.window
    return scene.grid, WHOLE


def read_area(path: Path, scene: Scene, setting: str = "--within") -> Mask:
    """The ground that a file's shapes cover, or where a raster is neither 0 nor nodata. Classes play no part."""
    path, (grid, window) = Path(path), frame_of(scene)
    if field_format(path):
        try:
            survey = settled(read_places(path, grid), grid)
        except InputError as error:  # the keys of the labels do not reach this file
            cause = re.sub(
                r"Name the one with the labels .*", "Save the one with the area by itself.", str(error)
            )
            raise InputError(f"{setting}: {cause}") from error
        area, notices = np.zeros(grid.shape, bool), survey.notices
        area.flat[covered(survey, grid).pixels] = True
        area = area[window]
    else:
        image = raster_on(path, grid, None, "mask", setting)
        area, notices = _marked(image, window), image.notices
    if not (area & scene.cube.valid).any():
        raise InputError(f"{setting}: {path} marks no valid pixel of the scene.")
    return Mask(area, np.zeros(area.shape, np.int32), notices)


def _marked(image: Image, window: Window) -> np.ndarray:
    values = image.read(window)
    shown = values[..., :3] if image.shape[2] >= 3 else values[..., :1]
    area = ((shown > 0) & np.isfinite(shown) & (shown != image.array.nodata)).any(axis=2)
    if image.shape[2] in (2, 4):  # what is painted on a clear sheet counts, even in black
        opaque = values[..., -1] > 0
        area = area if opaque.all() else opaque
    return area & image.contents.coverage(window) if image.contents.coverage else area


def read_mask(path: Path | InMemory, key: str | None, setting: str, scene: Scene) -> Mask:
    truth = scene.origin.labels if scene.origin else scene.labels
    spec = scene.origin.spec if scene.origin else DatasetSpec.model_construct()
    mask, boolean = _read(path, key, setting, spec, *frame_of(scene))
    area = mask.ids > 0
    if not area.any():
        raise InputError(f"{setting}: {path} marks no pixel of the scene.")
    if boolean:
        return Mask(area, np.zeros_like(truth), mask.notices)
    ids = _by_scene_names(mask, scene, f"{setting}: {path}") if mask.by_name else mask.ids
    _refuse_contradictions(ids, truth, f"{setting}: {path}")
    kept = scene.cube.valid & (np.isin(ids, spec.classes) if spec.classes else True)
    return Mask(area, np.where(kept, ids, 0), mask.notices)


def _read(
    path: Path | InMemory, key: str | None, setting: str, spec: DatasetSpec, grid: Grid, window: Window
) -> tuple[LabelMap, bool]:
    """The mask within the window, and whether it is boolean."""
    if not isinstance(path, InMemory) and field_format(path):
        return burn(read_survey(path, spec, grid, key), spec, grid).cut(window), False
    image = raster_on(path, grid, key, "mask", f"{setting}_key")
    whole = raster_labels(image)
    if len(class_ids(whole.ids)) == 1:
        return LabelMap(whole.ids[window], notices=image.notices), True
    return raster_labels(image, window, spec.labels_nodata, spec.zero_is_class), False


def _by_scene_names(mask: LabelMap, scene: Scene, origin: str) -> np.ndarray:
    known = {name.casefold(): k for k, name in scene.class_names.items()}
    if scene.origin:
        known |= {name.casefold(): k for k, name in scene.origin.file_names.items()}
    if unknown := [name for name in mask.names.values() if name.casefold() not in known]:
        raise InputError(
            f"{origin} has classes that the labels lack: {few(unknown)}. The labels have "
            f"{few(scene.class_names.values(), 20) or 'no names; give them with dataset.class_names'}."
        )
    ids = np.zeros_like(mask.ids)
    for k, name in mask.names.items():
        ids[mask.ids == k] = known[name.casefold()]
    return ids


def _refuse_contradictions(ids: np.ndarray, truth: np.ndarray, origin: str) -> None:
    both = (ids > 0) & (truth > 0)
    wrong = both & (ids != truth)
    if not wrong.any():
        return
    pairs, counts = np.unique(np.stack([ids[wrong], truth[wrong]], axis=1), axis=0, return_counts=True)
    examples = (
        f"mask id {pairs[k, 0]} on {counted(counts[k], 'pixel')} of class {pairs[k, 1]}"
        for k in np.argsort(-counts, kind="stable")[:3]
    )
    cause = "It seems to number its classes in another order. " if wrong.sum() > both.sum() / 2 else ""
    raise InputError(
        f"{origin} holds class ids that contradict the labels at {wrong.sum():,} of the {both.sum():,} "
        f"pixels that both label ({'; '.join(examples)}). {cause}Give it the labels' ids, or save it as a "
        "boolean mask (mask > 0) to keep only its area."
    )
