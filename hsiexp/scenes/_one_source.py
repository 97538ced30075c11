"""Reads and checks labels that come from a single source."""

from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.cleaning import Cleaned
from hsiexp.scenes.field import read_survey
from hsiexp.scenes.field.survey import burn


def read_labels(path: Path, spec: Any, grid: Any, window: Any, key: str | None, among_others: bool) -> Any:
    if among_others:
        raise InputError("dataset.labels: name one file.")
    survey = read_survey(path, spec, grid, key)
    labels: Any = burn(survey, spec, grid)
    labels.ids, labels.files, labels.placed = (
        np.ascontiguousarray(labels.ids[window]),
        survey.parts or [path],
        True,
    )
    return labels


def join_labels(sources: list[Any], spec: Any, known: dict[int, str]) -> Any:
    if len(sources) > 1:
        raise InputError("dataset.labels: name one file.")
    return sources[0]


def orientation_notices(sources: list[Any], data: np.ndarray, valid: np.ndarray) -> list[str]:
    if not sources[0].placed and _fits_better_transposed(
        Cleaned(data, valid, np.zeros(0), []), sources[0].ids
    ):
        return [
            "The labels fit the cube far better when transposed. If so, set dataset.axes: [cols, rows, bands]."
        ]
    return []


def _fits_better_transposed(cleaned: Cleaned, labels: np.ndarray) -> bool:
    """Shapes cannot show that a square cube is transposed, but the spectra of its classes can."""
    if labels.shape[0] != labels.shape[1]:
        return False
    step = max(1, len(labels) // 200)
    sample = cleaned.data[::step, ::step, :: max(1, cleaned.data.shape[2] // 8)]

    def unexplained(ids: np.ndarray) -> float:
        """The share of the labelled pixels' variance that lies within classes."""
        where = (ids > 0) & cleaned.valid[::step, ::step]
        values, classes = sample[where].astype(np.float64), ids[where]
        if len(values) < 10 * max(len(np.unique(classes)), 1):
            return np.nan
        within = sum(
            values[classes == k].var(axis=0).sum() * np.mean(classes == k) for k in np.unique(classes)
        )
        return within / max(values.var(axis=0).sum(), 1e-300)

    return bool(unexplained(labels[::step, ::step].T) < 0.6 * unexplained(labels[::step, ::step]))
