"""From labels to a map: `hsiexp.classify` and `hsiexp.load_model`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.api.recent import array_labels, mapper_and_labels
from hsiexp.core.errors import InputError
from hsiexp.core.watcher import Warner
from hsiexp.mapping.application import Application, Reading
from hsiexp.mapping.assessment import Assessment, Reference, read_reference, reference_of
from hsiexp.mapping.class_map import ClassMap, Strip, gathered
from hsiexp.mapping.delivery import Delivery
from hsiexp.mapping.destination import Destination
from hsiexp.mapping.job import summarise
from hsiexp.mapping.mapper import Fitted
from hsiexp.mapping.model import MapModel, require_transfers
from hsiexp.mapping.model_file import (
    check_model_path,
    class_sheet,
    description,
    read_model,
    require_saveable,
    write_model,
)
from hsiexp.mapping.named_methods import Trusted
from hsiexp.mapping.summary import MapSummary
from hsiexp.scenes.grid import Window
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec, listed
from hsiexp.spec.config import load_config
from hsiexp.spec.steps import PARTS

_DEFAULT: Any = ...


class Map:
    """A classified scene. In a notebook it shows as the tables that the command line prints.

    `labels` holds each pixel's class id, and 0 where the cube has no data. `confidence` holds the probability of
    that class, and −1 there. `class_names` and `colours` go by id; `crs` and `transform` place the map.
    """

    def __init__(self, result: ClassMap, inputs: Callable[[], list[Path]]) -> None:
        self._result, self._inputs = result, inputs
        self.labels, self.confidence = result.labels, result.confidence
        self.class_names, self.crs, self.transform = result.names, result.grid.crs, result.grid.transform
        self.unlikeness: np.ndarray | None = None
        """After `predict`: above 1 where the cube is unlike the training cube."""

    @property
    def colours(self) -> dict[int, tuple[int, int, int]]:
        return self._result.colours

    @property
    def areas(self) -> Any:
        """A pandas frame with a row for each class, as in `map_areas.csv`."""
        return self._summary.table

    @property
    def test(self) -> Assessment | None:
        """With `test_labels`: the `oa`, `kappa`, `per_class` and `confusion` on them."""
        return self._summary.test

    @property
    def model(self) -> "TrainedModel":
        """What made this map. It maps other cubes, and can be saved."""
        raise NotImplementedError

    @property
    def _summary(self) -> MapSummary:
        raise NotImplementedError

    def _draw(self, path: Path | None, mapped: np.ndarray) -> Any:
        raise NotImplementedError

    def within(self, window: tuple[Any, Any] | None) -> "Map":
        """After `classify`: the map of another `window`, or with None the whole, without training again."""
        raise InputError(
            "within: only a map from `classify` has its cube at hand. Slice this one's `labels`."
        )

    def plot(self) -> Any:
        """Draw the cube, the map and each class's mean spectrum. Returns the Matplotlib figure."""
        return self._draw(None, self.labels)

    def save(
        self, path: str | Path, *, model: str | Path | None = None, out: str | Path | None = None
    ) -> list[Path]:
        """Write all that the command line writes, and return the files. The suffix picks the format.

        `model` names a file for the model too, and `out` a folder for the files that go with the map.
        """
        destination, watcher = (
            Destination(Path(path).expanduser(), Path(out).expanduser() if out else None),
            Warner(),
        )
        tested = (destination.test_accuracy, destination.test_confusion) if self.test else ()
        destination.include(
            destination.overview, *[destination.shift] * (self.unlikeness is not None), *tested
        )
        destination.check(inputs := self._inputs())
        for notice in destination.check_format(self._result.grid, max(self.class_names)):
            watcher.notice(notice)
        if model:
            check_model_path(Path(model).expanduser(), inputs, destination.files)
            self.model.save(model)
        strip = self._result.strip._replace(unlikeness=self.unlikeness)
        Delivery(self._summary, [strip], {destination.overview: self._draw}).write(destination, watcher)
        return [*destination.files, *([Path(model).expanduser()] if model else [])]

    def __repr__(self) -> str:
        return self._summary.text().rstrip()

    def _repr_html_(self) -> str:
        return self._summary.html()


class _Classified(Map):
    def __init__(
        self,
        fitted: Fitted,
        window: Window | None,
        validate: bool,
        reference: Reference | None,
        inputs: Callable[[], list[Path]],
    ) -> None:
        super().__init__(fitted.map(window), inputs)
        self._fitted, self._window, self._validate, self._reference = fitted, window, validate, reference
        if validate or reference:  # else the summary waits until it is asked for
            for notice in self._summary.test.notices if self._summary.test else ():
                Warner().notice(notice)

    def within(self, window: tuple[Any, Any] | None) -> Map:
        part = None if window is None else _window(window, self._fitted.scene.cube.shape)
        return _Classified(self._fitted, part, False, None, self._inputs)

    @cached_property
    def _summary(self) -> MapSummary:
        test = Assessment.of(self._reference, self.labels) if self._reference else None
        return replace(summarise(self._fitted, self._validate), result=self._result, test=test)

    @cached_property
    def model(self) -> "TrainedModel":
        require_transfers(self._fitted.mapper.pipeline, "model")
        return TrainedModel(self._fitted.model(self._summary.checks))

    def _draw(self, path: Path | None, mapped: np.ndarray) -> Any:
        if self._window:
            part, mapped = mapped, np.zeros(self._fitted.scene.labels.shape, mapped.dtype)
            mapped[self._window] = part
        return self._fitted.mapper.draw(path, self._fitted.scene, mapped, self.class_names)


class _Predicted(Map):
    def __init__(self, model: "TrainedModel", application: Application, inputs: list[Path]) -> None:
        unlikeness = np.empty(application.heading.grid.shape, np.float32)

        def kept(strip: Strip) -> Strip:
            unlikeness[strip.rows] = strip.unlikeness
            return strip

        super().__init__(gathered(application.heading, map(kept, application.strips())), lambda: inputs)
        self._model, self._application, self.unlikeness = model, application, unlikeness

    @property
    def model(self) -> "TrainedModel":
        return self._model

    @cached_property
    def _summary(self) -> MapSummary:
        return replace(self._application.summary, result=self._result, shift=self._application.shift)

    def _draw(self, path: Path | None, mapped: np.ndarray) -> Any:
        return self._application.draw(path, mapped)


class TrainedModel:
    """A trained method that needs neither its training cube nor the labels.

    `class_names` and `colours` go by class id. `wavelengths` are those of the bands that it uses, or None.
    """

    def __init__(self, model: MapModel) -> None:
        self._model = model
        self.class_names, self.colours, self.wavelengths = model.names, model.colours, model.bands.wavelengths

    def predict(
        self,
        cube: Any,
        *,
        match: str | None = None,
        resample: bool = False,
        white: Any = None,
        dark: Any = None,
        window: int | None = None,
        cube_key: str | None = None,
        nodata: float | None = None,
        axes: list[str] | None = None,
    ) -> Map:
        """Map another cube, and warn if it is unlike the training cube. The options are those of `hsiexp predict`."""
        reading = Reading(match, resample, white, dark, cube_key, nodata, axes, window)  # type: ignore[arg-type]
        reader, watcher = reading.open(cube, self._model.bands), Warner()
        for notice in reader.notices:
            watcher.notice(notice)
        return _Predicted(
            self, Application(self._model, reader, reading, watcher, previewed=True), reader.files
        )

    def save(self, path: str | Path) -> None:
        """Write one HDF5 file, for `load_model` and `hsiexp predict`."""
        require_saveable(self._model.predictor.pipeline, str(path))
        check_model_path(path := Path(path).expanduser(), [])
        write_model(self._model, path)

    def __repr__(self) -> str:
        model, predictor = self._model, self._model.predictor
        about = description(
            predictor.pipeline.label,
            predictor.trained.chosen,
            model.scene,
            model.labelled,
            model.bands,
            model.accuracy,
        )
        return "\n".join([*about, "", class_sheet(model.names, model.colours, model.labelled).text()])


def classify(
    cube: Any,
    labels: Any = None,
    *,
    features: Any = _DEFAULT,
    projection: Any = _DEFAULT,
    classifier: Any = _DEFAULT,
    smoothing: Any = _DEFAULT,
    plugins: Sequence[str | Path] = (),
    validate: bool = False,
    test_labels: Any = None,
    window: tuple[Any, Any] | None = None,
    seed: int = 0,
    folds: int = 5,
    cache: str | Path | None = None,
    **dataset: Any,
) -> Map:
    """Train on all labelled pixels, and map the whole cube, as `hsiexp classify` does.

    `cube` is an array of rows × cols × bands, an xarray DataArray, a file, or what `hsiexp.read` gives. `labels`
    is an array of class ids with 0 for unlabelled pixels, or label files; a scene brings its own. Further
    keywords are keys of a config's `dataset`, such as `class_names` or `drop_bands`.

    `features`, `projection`, `classifier` and `smoothing` are as in a config: names, dicts or objects;
    `plugins` are files of further methods. Without a classifier, the default method runs.
    `validate` adds the cross-validation, and `test_labels` scores the map on
    labels that it never saw. `window=((top, bottom), (left, right))` maps only that part.

    The last cube and its features are kept in memory, so a further call with other labels is quick.
    """
    given = dict(zip(PARTS, (features, projection, classifier, smoothing), strict=True))
    values = {part: value for part, value in given.items() if value is not _DEFAULT} | {
        "seed": seed,
        "folds": folds,
    }
    # The cube is read apart, as a config would hash all of it at each call.
    config = load_config(values | {"dataset": "indian_pines", "plugins": listed(plugins)})
    experiment = replace(config, source="classify").experiment()
    protocol, (pipeline,) = experiment.protocol, experiment.pipelines.values()
    mapper, scene, inputs = mapper_and_labels(cube, labels, dataset, pipeline, cache)
    if window is not None and test_labels is not None:
        raise InputError("test_labels are for the whole map. Leave out either them or the window.")
    part = None if window is None else _window(window, scene.cube.shape)
    reference = None if test_labels is None else _reference(test_labels, scene, dataset)
    for notice in [*scene.notices, *(reference.notices if reference else ())]:
        Warner().notice(notice)
    fitted = mapper.fit(seed=protocol.seed, folds=protocol.folds)
    tests = [Path(item).expanduser() for item in listed(test_labels) if isinstance(item, str | Path)]
    return _Classified(fitted, part, validate, reference, lambda: inputs() + tests)


def load_model(path: str | Path, *, plugins: Sequence[Any] = ()) -> TrainedModel:
    """Open a model that `TrainedModel.save` or `hsiexp classify --save-model` wrote.

    No code that the file names is run. If the model was made with a method of your own, or with an estimator from
    outside scikit-learn, list its class, the Python file that defines it, or the estimator's package in `plugins`.
    """
    model = read_model(Path(path).expanduser(), Trusted.named(listed(plugins)))
    for notice in model.notices:
        Warner().notice(notice)
    return TrainedModel(model)


def _window(window: Any, shape: tuple[int, int]) -> Window:
    try:
        rows, cols = (
            range(length)[span if isinstance(span, slice) else slice(*span)]
            for span, length in zip(window, shape, strict=True)
        )
    except (TypeError, ValueError):
        rows = cols = range(0)
    if not (rows and cols and rows.step == cols.step == 1):
        raise InputError(
            f"window: needs ((top, bottom), (left, right)) or two slices, with at least one of the cube's {shape[0]} × "
            f"{shape[1]} pixels inside, not {window!r}."
        )
    return slice(rows.start, rows.stop), slice(cols.start, cols.stop)


def _reference(given: Any, scene: Scene, dataset: dict[str, Any]) -> Reference:
    if isinstance(given, str | Path) or (
        isinstance(given, list | tuple) and all(isinstance(p, str | Path) for p in given)
    ):
        spec = scene.origin.spec if scene.origin else DatasetSpec.model_construct()
        return read_reference([Path(path).expanduser() for path in listed(given)], spec, scene, None, True)
    if np.shape(given) != scene.labels.shape:
        raise InputError(
            f"test_labels: needs label files, or an array of shape {scene.labels.shape}, not {np.shape(given)}."
        )
    found = array_labels(
        given, "test_labels", bool(dataset.get("zero_is_class")), dataset.get("labels_nodata")
    )
    return reference_of(replace(found, names=scene.class_names), "test_labels", scene, True)
