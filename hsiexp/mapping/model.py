"""A trained method with all that it needs to map other cubes, and nothing of the training cube's files."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.method import Solver, Training
from hsiexp.core.views import Views
from hsiexp.evaluation.training import Trained, fit_projection
from hsiexp.mapping.likeness import Likeness
from hsiexp.mapping.prediction import Predictor
from hsiexp.mapping.tables import table_of, table_views
from hsiexp.report.maps import Colour
from hsiexp.scenes.bands import Bands
from hsiexp.spec.steps import Pipeline, Step

_PROBED = 64


@dataclass(frozen=True, eq=False)
class MapModel:
    predictor: Predictor
    bands: Bands
    likeness: Likeness
    names: dict[int, str]
    colours: dict[int, Colour]
    labelled: np.ndarray
    """Each class's number of training pixels."""
    scene: str
    credit: str = ""
    accuracy: dict[str, list[float]] = field(default_factory=dict)
    """For each kind of cross-validation: the share that was right, and its interval."""
    learning: dict[str, Any] | None = None
    """What `relearn` takes. None for a method that cannot be saved."""
    notices: list[str] = field(default_factory=list)
    checksum: str = ""
    """Of the file that it was read from."""


def is_pixelwise(pipeline: Pipeline) -> bool:
    solver = pipeline.classifier.method
    return bool(solver.transfers and solver.pixelwise)


def has_state(solver: Solver) -> bool:
    return type(solver).restore is not Solver.restore


def can_be_saved(pipeline: Pipeline) -> bool:
    solver = pipeline.classifier.method
    return is_pixelwise(pipeline) or (solver.transfers and has_state(solver))


def require_transfers(pipeline: Pipeline, subject: str) -> None:
    if not (solver := pipeline.classifier.method).transfers:
        raise InputError(
            f"{subject}: the classifier {solver.name} only knows the scene that it was trained on. "
            "Name another, or none for the default."
        )


def with_tuned_values(pipeline: Pipeline, trained: Trained) -> Pipeline:
    def fixed(part: str) -> Any:
        if not (step := getattr(pipeline, part)):
            return None
        wanted = {key: trained.chosen[f"{part}.{key}"] for key in step.tune}
        return Step(next(method for choice, method in step.candidates() if choice == wanted))

    return replace(pipeline, **{part: fixed(part) for part in ("projection", "classifier", "smoothing")})


def learning_of(trained: Trained, views: Views) -> dict[str, Any]:
    """Plain data. A step that gives no state of its own is kept as the rows that it was fitted on."""
    training, learning = trained.training, {}
    if trained.embedding:
        learning["projection"] = table_of(views, training.pixels)
        views = views.projected(trained.embedding.transform, "projected")
    if trained.model.state is not None:
        learning["state"] = trained.model.state
    else:
        if trained.embedding:
            _ = views.moments  # those that training asked for went with its own projected views
        learning["classifier"] = table_of(views, training.pixels)
        learning["probe"] = {"scores": trained.model.scores(views, _probed(training))}
    if learning.keys() != {"state"}:
        learning["training"] = {"pixels": training.pixels, "labels": training.labels, "seed": training.seed}
    return learning


def relearn(
    pipeline: Pipeline,
    learning: dict[str, Any],
    roles: list[Any],
    class_ids: np.ndarray,
    chosen: dict[str, Any],
) -> tuple[Trained, bool]:
    """The method that gave `learning`, and whether it scores as it did. Call it inside `using_threads()`."""
    nothing = np.zeros(0, np.int64)
    training = Training(
        n_classes=len(class_ids),
        class_ids=class_ids,
        **learning.get("training", {"pixels": nothing, "labels": nothing}),
    )
    solver, embedding, is_same = pipeline.classifier.method, None, True
    if pipeline.projection:
        seen = table_views(learning["projection"], roles)
        embedding, roles = fit_projection(pipeline.projection.method, seen, training), [None]
    if "state" in learning:
        model = solver.restore(learning["state"])
    else:
        views = table_views(learning["classifier"], roles)
        model = solver.fit(views, training)
        views = seen.projected(embedding.transform, "projected") if embedding else views
        found, wanted = model.scores(views, _probed(training)), learning["probe"]["scores"]
        is_same = found.shape == wanted.shape and np.allclose(found, wanted, 0, 0.01 * np.ptp(wanted) + 1e-6)
    return Trained(
        class_ids, replace(training, pixels=nothing, labels=nothing), embedding, model, chosen, solver
    ), is_same


def _probed(training: Training) -> np.ndarray:
    return training.pixels[:: -(-len(training.pixels) // _PROBED)]
