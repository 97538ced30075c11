"""What every method must do. Registering a method enrols it."""

from dataclasses import replace

import numpy as np
import pytest

from hsiexp.core import registry
from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract, views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.training import train
from tests.toys import toy_scene

STEPS = [(part, name) for part in ("projection", "classifier", "smoothing") for name in registry.names(part)]
every_feature = pytest.mark.parametrize("name", registry.names("features"))
every_step = pytest.mark.parametrize(("part", "name"), STEPS)


def default(part, name):
    return registry.find(part, name)()


def assert_same_views(ours, theirs):
    assert [view.name for view in ours] == [view.name for view in theirs]
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(a.data, b.data)


@pytest.mark.parametrize(
    ("part", "name"), [("features", name) for name in registry.names("features")] + STEPS
)
def test_is_described_and_survives_a_config(part, name):
    method = default(part, name)
    assert type(method).__doc__
    assert type(method).model_validate(method.model_dump(mode="json")) == method
    assert all(field.description for field in type(method).model_fields.values())


@every_feature
def test_feature_is_finite_repeatable_and_within_its_estimate(name):
    feature, cube = default("features", name), toy_scene().cube
    with using_threads(1):
        views = extract(feature, cube)
    with using_threads(3):
        assert_same_views(views, extract(feature, cube))
    np.testing.assert_array_equal(cube.data, toy_scene().cube.data)
    assert len({view.name for view in views}) == len(views) > 0
    assert all(np.isfinite(view.data).all() for view in views)
    assert sum(view.data.shape[2] for view in views) <= sum(feature.widths(cube.bands))


@every_feature
@pytest.mark.parametrize("shape", [(1, 9, 3), (3, 2, 1), (8, 8, 4)])
@pytest.mark.parametrize("spread", [0, 1])
def test_feature_ends_on_tiny_and_constant_cubes(name, shape, spread):
    data = 5 + spread * np.random.default_rng(0).random(shape)
    views = extract(default("features", name), Cube(data, np.ones(shape[:2], bool)))
    assert views
    assert all(np.isfinite(view.data).all() for view in views)


@every_feature
def test_feature_applied_to_its_own_cube_repeats_itself(name):
    feature, cube, learned = default("features", name), toy_scene().cube, {}
    assert_same_views(extract(feature, cube, learned), extract(feature, cube, learned))


@pytest.mark.parametrize(
    "name", [n for n in registry.names("features") if default("features", n).reach() is not None]
)
def test_tiling_changes_nothing(name):
    feature = default("features", name)
    cube = toy_scene(rows=9 * feature.reach() + 5, cols=9, bands=6).cube
    assert_same_views(extract(feature, cube), extract(feature, cube, tile_values=1))


def classify(part, name, scene, per_class, threads=1, elsewhere=False):
    """Predictions and truth for all labelled pixels, with the step among ordinary others."""
    steps = {"projection": None, "classifier": default("classifier", "svm"), "smoothing": None}
    steps[part] = default(part, name)
    truth = scene.labels.ravel()
    rng = np.random.default_rng(1)
    pixels = np.concatenate(
        [
            rng.permutation(np.flatnonzero(truth == c))[:n]
            for c, n in zip((1, 2, 5, 7), per_class, strict=True)
        ]
    )
    spectral = registry.find("features", "spectral")
    views = views_in_memory(scene.cube, spectral(), spectral(scale="minmax"))
    with using_threads(threads):
        trained = train(views, pixels, truth[pixels], steps["classifier"], steps["projection"])
        if elsewhere:
            trained = replace(
                trained, training=replace(trained.training, pixels=pixels[:0], labels=pixels[:0])
            )
        return trained.predict(views, np.flatnonzero(truth), steps["smoothing"]), truth[truth > 0]


@every_step
def test_step_solves_an_easy_scene_alike_on_any_threads(part, name):
    one, truth = classify(part, name, toy_scene(), [12] * 4)
    three, _ = classify(part, name, toy_scene(), [12] * 4, threads=3)
    assert (one.labels == truth).mean() > 0.8
    np.testing.assert_array_equal(one.labels, three.labels)


@every_step
@pytest.mark.parametrize("per_class", [(1, 1, 1, 1), (1, 2, 2, 9), (3, 0, 0, 3)])
def test_step_copes_with_few_labels_and_masked_pixels(part, name, per_class):
    scene = toy_scene()
    scene.cube.valid[5:9, 10:18] = False
    scene.labels[~scene.cube.valid] = 0
    prediction, _ = classify(part, name, scene, per_class)
    assert set(prediction.labels) <= {c for c, n in zip((1, 2, 5, 7), per_class, strict=True) if n}


@pytest.mark.parametrize("name", registry.names("smoothing"))
def test_smoothing_works_without_training_pixels(name):
    prediction, truth = classify("smoothing", name, toy_scene(), [12] * 4, elsewhere=True)
    assert (prediction.labels == truth).mean() > 0.8
