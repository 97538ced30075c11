"""A map's accuracy on labels that its method never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.evaluation.metrics import accuracy, confusion
from hsiexp.evaluation.validation import interval, nearest_distances
from hsiexp.numerics.patches import patches
from hsiexp.report.canvas import shortened
from hsiexp.report.sheet import Sheet, number
from hsiexp.scenes.grid import WHOLE, Grid
from hsiexp.scenes.joining import join_labels
from hsiexp.scenes.labels import LabelMap, class_ids, counted, few
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.sources import read_labels
from hsiexp.scenes.spec import DatasetSpec

_TOUCHING = 1.5  # pixels: by a side or a corner
_WIDEST_MATRIX = 20


@dataclass(frozen=True, eq=False)
class Reference:
    """Test labels in the model's class ids. A class that the model lacks has an id of its own."""

    source: str
    pixels: np.ndarray
    ids: np.ndarray
    names: dict[int, str]
    notices: list[str]
    """Whatever limits the figures."""


def read_reference(
    paths: Sequence[Path], spec: DatasetSpec, scene: Scene, other: Grid | None, is_training_cube: bool
) -> Reference:
    """From label files on the training `scene`, or on the grid of an `other` cube. `spec` says how to read them."""
    grid, window = (
        (other, WHOLE)
        if other
        else (scene.origin.grid, scene.origin.window)
        if scene.origin
        else (scene.grid, WHOLE)
    )
    parts = [read_labels(path, spec, grid, window, spec.labels_key, among_others=True) for path in paths]
    source = " and ".join(path.name for path in paths)
    reference = reference_of(join_labels(parts, spec), source, scene, is_training_cube)
    if not is_training_cube and (grid.shape, grid.transform) == (scene.grid.shape, scene.grid.transform):
        distances = nearest_distances(grid.shape, np.flatnonzero(scene.labels), reference.pixels)
        if near := np.count_nonzero(distances < _TOUCHING):
            reference.notices.append(
                f"{near:,} of the {counted(len(distances), 'test pixel')} in {source} overlap or touch the places of "
                "the training labels. If both cubes show the same ground, that makes the test optimistic."
            )
    return reference


def reference_of(found: LabelMap, source: str, scene: Scene, is_training_cube: bool) -> Reference:
    """`scene` is the training scene. On its own cube, pixels that were trained on are left out."""
    notices = list(found.notices)
    trained = {k: scene.class_name(k) for k in class_ids(scene.labels)}
    pixels = np.flatnonzero(found.ids)
    own, index = np.unique(found.ids.ravel()[pixels], return_inverse=True)
    matches = _matched(found, own.tolist(), scene, source, notices)
    ids = np.array([k for k, _ in matches], np.int64)[index]
    kept = np.ones(len(pixels), bool)
    if scene.origin and (wanted := scene.origin.spec.classes):
        kept = np.isin(ids, wanted)
        if not kept.all():
            notices.append(
                f"{source}: left out {counted((~kept).sum(), 'pixel')} of classes outside dataset.classes."
            )
    if is_training_cube and kept.any():
        distances = nearest_distances(scene.labels.shape, np.flatnonzero(scene.labels), pixels)
        if overlapping := np.count_nonzero(kept & (distances == 0)):
            notices.append(
                f"{source} overlaps the training labels in {overlapping:,} of its {counted(kept.sum(), 'pixel')}. "
                "Those were trained on, so they are left out of the test."
            )
        kept &= distances > 0
        if touching := np.count_nonzero(kept & (distances < _TOUCHING)):
            notices.append(
                f"{touching:,} of the {counted(kept.sum(), 'test pixel')} in {source} touch a training pixel, which "
                "makes the test optimistic. Take test labels from other fields."
            )
    if not kept.any():
        raise InputError(
            " ".join(
                [
                    f"{source} leaves no pixel to test on.",
                    *notices,
                    "Give labels that lie elsewhere in the mapped cube.",
                ]
            )
        )
    pixels, ids = pixels[kept], ids[kept]
    if unknown := {k: name for k, name in matches if k not in trained and k in ids}:
        notices.append(
            f"{source} has classes that were not trained: {few(unknown.values())}. Their "
            f"{counted(np.isin(ids, list(unknown)).sum(), 'pixel')} count as errors. The trained classes "
            f"are {few(trained.values(), 20)}."
        )
    return Reference(source, pixels, ids, dict(sorted((trained | unknown).items())), notices)


def _matched(
    found: LabelMap, own: list[int], scene: Scene, source: str, notices: list[str]
) -> list[tuple[int, str]]:
    """The model's id and a name for each of the file's ids: by name where both sides have one."""
    in_file = scene.origin.file_names if scene.origin else {}
    known = {name.casefold(): k for names in (scene.class_names, in_file) for k, name in names.items()}
    named = {k: found.names[k] for k in own if k in found.names}
    if not any(name.casefold() in known for name in named.values()):
        if found.by_name:
            raise InputError(
                f"{source} names its classes ({few(named.values())}), but none is among the training labels' "
                f"({few(scene.class_names.values(), 20) or 'they have no names; give them with dataset.class_names'})."
            )
        if in_file:
            pairs = few((f"{k} is {scene.class_name(k)}" for k in own), 20)
            notices.append(
                f"{source} lacks the training labels' class names, so its ids are taken as the map's: {pairs}."
            )
        return [(k, scene.class_names.get(k) or named.get(k, f"Class {k}")) for k in own]
    spare = max(*own, *known.values(), int(scene.labels.max()))

    def match(k: int) -> tuple[int, str]:
        if (name := named.get(k)) is None:
            return k, scene.class_name(k)
        is_nameless = not found.by_name and k not in known.values()  # then the id is all that training has
        return known.get(name.casefold(), k if is_nameless else spare + 1 + own.index(k)), name

    return [match(k) for k in own]


@dataclass(frozen=True, eq=False)
class Assessment:
    """Figures are in percent."""

    reference: Reference
    truth: np.ndarray
    predicted: np.ndarray
    groups: np.ndarray
    """Each pixel's patch."""

    @classmethod
    def of(cls, reference: Reference, mapped: np.ndarray) -> "Assessment":
        predicted = mapped.ravel()[reference.pixels].astype(np.int64)
        pixels, truth = reference.pixels[predicted > 0], reference.ids[predicted > 0]
        return cls(
            reference,
            truth,
            predicted[predicted > 0],
            patches(mapped.shape, pixels, truth) if len(pixels) else pixels,
        )

    @property
    def notices(self) -> list[str]:
        if lost := len(self.reference.pixels) - len(self.truth):
            return [
                f"{self.reference.source}: left out {counted(lost, 'test pixel')} where the cube has no data."
            ]
        return []

    @cached_property
    def oa(self) -> float:
        return float(100 * np.mean(self.truth == self.predicted)) if len(self.truth) else np.nan

    @cached_property
    def kappa(self) -> float:
        return float(accuracy(self.truth, self.predicted, self._ids).kappa) if len(self.truth) else np.nan

    @cached_property
    def confusion(self) -> Any:
        """A pandas frame of pixels, with the true class down and the mapped one across."""
        import pandas as pd

        names = list(self.reference.names.values())
        return pd.DataFrame(
            confusion(self.truth, self.predicted, self._ids), pd.Index(names, name="true"), names
        )

    @cached_property
    def per_class(self) -> Any:
        import pandas as pd

        counts = self.confusion.to_numpy()
        hits, sizes, claimed = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0)
        return pd.DataFrame(
            {
                "class": self._ids,
                "name": list(self.reference.names.values()),
                "test_pixels": sizes,
                "producers_accuracy": (100 * hits / np.where(sizes, sizes, np.nan)).round(2),
                "users_accuracy": (100 * hits / np.where(claimed, claimed, np.nan)).round(2),
            }
        )

    @property
    def _ids(self) -> np.ndarray:
        return np.array(list(self.reference.names))

    def parts(self, most_classes: int | None = None) -> Iterator[str | Sheet]:
        if len(self.truth):
            low, high = interval(self.truth == self.predicted, self.groups)
            yield (
                f"Test on {counted(len(self.truth), 'pixel')} in {counted(self.groups.max() + 1, 'place')} of "
                f"{self.reference.source}: OA {self.oa:.1f}% (95% interval {low:.1%} to {high:.1%}), "
                f"κ {number(self.kappa, 1) or 'undefined'}{'' if np.isnan(self.kappa) else '%'}."
            )
            rows = [
                [str(k), shortened(name), f"{size:,}", *(number(share, 1) for share in shares)]
                for k, name, size, *shares in self.per_class.iloc[:most_classes].itertuples(index=False)
            ]
            yield Sheet(
                "", ["Id", "Class", "Tested", "Producer's accuracy", "User's accuracy"], rows, text_columns=2
            )
            if len(self._ids) <= _WIDEST_MATRIX:
                yield "Confusion matrix, with the true class down and the mapped class across:"
                ids = list(map(str, self._ids))
                counts = zip(ids, self.confusion.to_numpy(), strict=True)
                yield Sheet("", ["Id", *ids], [[k, *map(str, row)] for k, row in counts])
        if notices := [*self.reference.notices, *self.notices]:
            yield "\n".join(f"- {notice}" for notice in notices)
