"""What every method must do. Each check takes a method, and raises if it falls short."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from hsiexp.core import registry
from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract, views_in_memory
from hsiexp.core.method import Feature, Method
from hsiexp.core.threads import using_threads
from hsiexp.core.views import View
from hsiexp.evaluation.training import Prediction, Trained, train
from hsiexp.scenes.scene import Scene
from hsiexp.testing.toys import toy_scene

_IDS = (1, 2, 5, 7)
_NOT_REPEATED = (
    "Two runs, on one thread and on three, give different results. Seed anything random (a step has "
    "training.seed), keep no state between calls, and divide the work into pieces of a fixed size."
)


def _require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


def _are_same(ours: list[View], theirs: list[View]) -> bool:
    return len(ours) == len(theirs) and all(
        a.name == b.name and np.array_equal(a.data, b.data) for a, b in zip(ours, theirs, strict=True)
    )


def survives_a_config(method: Method) -> None:
    _require(
        method.name == "sklearn" or type(method).model_validate(method.model_dump(mode="json")) == method,
        "Its parameters change when they are written to a config and read back. Use numbers, text and lists.",
    )


def is_finite_and_repeatable(feature: Feature) -> None:
    cube = toy_scene().cube
    with using_threads(1):
        views = extract(feature, cube)
    with using_threads(3):
        _require(_are_same(views, extract(feature, cube)), _NOT_REPEATED)
    _require(np.array_equal(cube.data, toy_scene().cube.data), "It changes the cube. Work on a copy.")
    _require(len({view.name for view in views}) == len(views) > 0, "Each view needs a name of its own.")
    _require(all(np.isfinite(view.data).all() for view in views), "Some values are NaN or infinite.")
    width, declared = sum(view.data.shape[2] for view in views), sum(feature.widths(cube.bands))
    _require(width <= declared, f"Its views are {width} wide in all, but widths() declares {declared}.")


def copes_with_tiny_and_constant_cubes(feature: Feature) -> None:
    for shape, spread in product([(1, 9, 3), (3, 2, 1), (8, 8, 4)], [0, 1]):
        data = 5 + spread * np.random.default_rng(0).random(shape)
        views = extract(feature, Cube(data, np.ones(shape[:2], bool)))
        _require(
            views and all(np.isfinite(view.data).all() for view in views),
            f"It gives no finite values for a {'random' if spread else 'constant'} cube of shape {shape}.",
        )


def applies_what_it_learned_to_another_cube(feature: Feature) -> None:
    """The second cube differs only at its far end, so the near end must keep its features."""
    first, learned = toy_scene(rows=60, cols=20).cube, dict[Hashable, Any]()
    data = first.data.copy()
    data[42:] = 1000 + (data[42:, :, ::-1] - 1000) * np.linspace(2, 0.5, first.bands, dtype=np.float32)
    before = extract(feature, first, learned)
    after = extract(feature, Cube(data, first.valid), learned)
    remedy = "Fit whatever comes from the whole scene inside cube.learn, or a trained method will misread other cubes."
    _require([v.data.shape for v in before] == [v.data.shape for v in after], f"Its views change. {remedy}")
    changes = [
        np.median(np.abs(a.data[:10] - b.data[:10])) / (a.data.std() + 1e-9)
        for a, b in zip(before, after, strict=True)
    ]
    _require(
        np.median(changes) < 0.04, f"A pixel's features change with ground over 30 pixels away. {remedy}"
    )
    _require(_are_same(before, extract(feature, first, learned)), f"It does not repeat itself. {remedy}")


def keeps_within_its_reach(feature: Feature) -> None:
    if (reach := feature.reach()) is not None:
        cube = toy_scene(rows=9 * reach + 5, cols=9, bands=6).cube
        _require(
            _are_same(extract(feature, cube), extract(feature, cube, tile_values=1)),
            f"Computed in strips, it gives other values. Raise reach() above {reach}, or return None.",
        )


def _classified(
    step: Method, scene: Scene, per_class: tuple[int, ...], threads: int = 1, elsewhere: bool = False
) -> tuple[Trained, Prediction, np.ndarray]:
    """With the step among ordinary others: the predictions and the truth of the classes that were trained."""
    steps: dict[str, Any] = {
        "projection": None,
        "classifier": registry.find("classifier", "svm")(),
        "smoothing": None,
    }
    steps[str(registry.part_of(type(step)))] = step
    truth, rng = scene.labels.ravel(), np.random.default_rng(1)
    pixels = np.concatenate(
        [rng.permutation(np.flatnonzero(truth == k))[:n] for k, n in zip(_IDS, per_class, strict=True)]
    )
    asked = np.flatnonzero(np.isin(truth, truth[pixels]))
    spectral, untouched = registry.find("features", "spectral"), scene.cube.data.copy()
    views = views_in_memory(scene.cube, spectral(), spectral(scale="minmax"))
    with using_threads(threads):
        trained = train(views, pixels, truth[pixels], steps["classifier"], steps["projection"])
        if elsewhere:
            trained = replace(
                trained, training=replace(trained.training, pixels=pixels[:0], labels=pixels[:0])
            )
        prediction = trained.predict(views, asked, steps["smoothing"])
    _require(np.array_equal(scene.cube.data, untouched), "It changes the cube. Work on a copy.")
    return trained, prediction, truth[asked]


def _require_accuracy(prediction: Prediction, truth: np.ndarray, least: float, when: str) -> None:
    share = np.mean(prediction.labels == truth)
    _require(
        share > least,
        f"It gets {share:.0%} of an easy scene right {when}. Check that the best class has the highest score (a "
        "distance is negated), and that the columns follow training.labels.",
    )


def solves_an_easy_scene_and_repeats_itself(step: Method) -> None:
    trained, one, truth = _classified(step, toy_scene(), (12,) * 4)
    _require_accuracy(one, truth, 0.8, "with 12 labels for each class")
    three = _classified(step, toy_scene(), (12,) * 4, threads=3)[1]
    assert one.scores is not None
    assert three.scores is not None
    _require(
        np.array_equal(one.labels, three.labels) and np.allclose(one.scores, three.scores, 1e-3, 1e-5),
        _NOT_REPEATED,
    )
    if trained.model.kind == "probability" and one.unsmoothed is None:
        _require(
            one.scores.min() >= -1e-6 and np.allclose(one.scores.sum(axis=1), 1, atol=1e-3),
            'Its scores are no probabilities. Make each row sum to 1, or call them "margin" or "residual".',
        )


def copes_with_few_labels_and_masked_pixels(step: Method) -> None:
    for per_class in ((1, 1, 1, 1), (1, 2, 2, 9), (3, 0, 0, 3)):
        scene = toy_scene()
        scene.cube.valid[5:9, 10:18] = False
        scene.labels[~scene.cube.valid] = 0
        _, prediction, truth = _classified(step, scene, per_class)
        if 0 in per_class:  # a forest or a leaf of some size may well learn nothing from single pixels
            _require_accuracy(prediction, truth, 0.7, "with 3 labels for each of two classes")


def works_without_training_pixels(smoothing: Method) -> None:
    _, prediction, truth = _classified(smoothing, toy_scene(), (12,) * 4, elsewhere=True)
    _require_accuracy(prediction, truth, 0.8, "on a cube that holds no training pixel")


def checks_for(part: str) -> list[Callable[[Any], None]]:
    if part == "features":
        return [
            survives_a_config,
            is_finite_and_repeatable,
            copes_with_tiny_and_constant_cubes,
            applies_what_it_learned_to_another_cube,
            keeps_within_its_reach,
        ]
    steps = [
        survives_a_config,
        solves_an_easy_scene_and_repeats_itself,
        copes_with_few_labels_and_masked_pixels,
    ]
    return [*steps, works_without_training_pixels] if part == "smoothing" else [*steps]
