"""Predictions that were made elsewhere. They are checked whole before anything is scored."""

import math
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError, suggest
from hsiexp.evaluation.splits import Splits
from hsiexp.scenes.in_memory import InMemory
from hsiexp.scenes.labels import counted, few
from hsiexp.scenes.readers import open_file
from hsiexp.scenes.readers.stored import shape_text
from hsiexp.spec.experiment import Imported

_EXPORTED = ("labels", "train", "test", "cube", "valid", "format_version")
_AGAIN = "Export the splits of this very config with `hsiexp splits`, and predict on those."


def read_predictions(name: str, imported: Imported, splits: Splits) -> np.ndarray:
    """Trials × rows × cols of class ids, and 0 where there is none."""
    source = imported.predictions
    subject = f"methods.{name}.predictions: {'the array' if isinstance(source, InMemory) else source}"
    if isinstance(source, InMemory):
        given = source.value
        values = (
            np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else np.asarray(given)
        )
    else:
        values = _from_file(source, imported.predictions_key, splits, subject)
    values = _shaped(values, splits, subject)
    values = np.where(values > 0, values, 0)  # NaN and −1 mean no prediction, like 0
    class_ids = np.unique(splits.labels[splits.labels > 0])
    if len(unknown := np.setdiff1d(np.unique(values), [0, *class_ids])):
        raise InputError(
            f"{subject} holds {few(f'{value:g}' for value in unknown)}, but the class ids are "
            f"{few(class_ids.tolist(), 40)}. Save the ids of the exported `labels`, not positions or scores."
        )
    for trial, split in enumerate(splits.trials):
        if missing := np.count_nonzero(values[trial].ravel()[split.test] == 0):
            from_zero = values.max() < class_ids[-1]
            raise InputError(
                f"{subject} has no prediction for {missing:,} of the {len(split.test):,} test pixels of trial "
                f"{trial}. {'If it counts classes from 0, use the ids of `labels`. ' * bool(from_zero)}{_AGAIN}"
            )
    return values.astype(np.min_scalar_type(class_ids[-1]))


def _from_file(path: Path, key: str | None, splits: Splits, subject: str) -> np.ndarray:
    try:
        contents = open_file(path)
    except InputError as error:
        raise InputError(f"{subject.partition(': ')[0]}: {error}") from None
    arrays = {array.name.lstrip("/"): array for array in contents.arrays}
    theirs, ours = arrays.get("train"), splits.masks[0]
    if theirs and theirs.shape == ours.shape and not np.array_equal(contents.read(theirs) != 0, ours):
        raise InputError(f"{subject} holds other training pixels (`train`) than this config draws. {_AGAIN}")
    if key is None:
        options = [
            n
            for n, array in arrays.items()
            if n not in _EXPORTED and math.prod(array.shape) >= splits.labels.size
        ]
        options = ["predictions"] if "predictions" in arrays else options if len(arrays) > 1 else list(arrays)
        if len(options) != 1:
            raise InputError(
                f"{subject} holds {few(map(str, contents.arrays))}. Name the predictions with predictions_key."
            )
        key = options[0]
    if key.lstrip("/") not in arrays:
        raise InputError(f"{subject} has no variable '{key}'. {suggest(key, arrays)}")
    values = np.asarray(contents.read(arrays[key.lstrip("/")]))
    return np.moveaxis(values, 2, 0) if contents.is_image else values  # a raster has a band for each trial


def _shaped(values: np.ndarray, splits: Splits, subject: str) -> np.ndarray:
    grid, trials = splits.labels.shape, len(splits.trials)
    given = values.shape
    while values.ndim > 3 and len(values) == 1:
        values = values[0]
    if values.shape[-2:] != grid or values.ndim > 3:
        turned = " Reorder its axes." if sorted(given) == sorted((trials, *grid)) else ""
        raise InputError(
            f"{subject} has the shape {shape_text(given)}, but trials × rows × cols is "
            f"{shape_text((trials, *grid))}.{turned or f' {_AGAIN}'}"
        )
    values = values.reshape(-1, *grid)
    if len(values) != trials:
        raise InputError(
            f"{subject} holds {counted(len(values), 'trial')}, but the config has {trials}. Set trials: "
            f"{len(values)}, or save a map for each trial."
        )
    return values
