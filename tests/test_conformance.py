"""What every method must do. Registering a method enrols it. The checks themselves must be able to fail."""

import numpy as np
import pytest
from sklearn.linear_model import RidgeClassifier

from hsiexp.core import registry
from hsiexp.core.cube import Cube
from hsiexp.core.libraries import location
from hsiexp.core.method import Feature, Model, Smoothed, Smoothing, Solver
from hsiexp.core.views import View
from hsiexp.features.pca import Pca
from hsiexp.solvers.svm import Svm
from hsiexp.testing import check_method
from hsiexp.testing.checks import checks_for

METHODS = [(part, name) for part in registry.PACKAGES for name in registry.names(part)]
CHECKS = [
    pytest.param(part, name, check, id=f"{part}-{name}-{check.__name__}")
    for part, name in METHODS
    for check in checks_for(part)
]
BRIEF = {
    "ssftt": {"epochs": 1, "min_updates": 20, "window": 5, "components": 4},
    "ssrn": {"epochs": 1, "min_updates": 40, "window": 3, "rate": 0.003},
    "hybridsn": {"epochs": 1, "min_updates": 30, "window": 9, "components": 4},
    "cnn1d": {"epochs": 1, "min_updates": 100, "rate": 0.3},
}
"""With their defaults, the networks would train for minutes."""


def default(part, name):
    return registry.find(part, name)(**BRIEF.get(name, {}))


@pytest.mark.parametrize(("part", "name"), METHODS)
def test_is_described(part, name):
    kind = registry.find(part, name)
    assert kind.__doc__
    assert all(field.description for field in kind.model_fields.values())


@pytest.mark.parametrize(("part", "name", "check"), CHECKS)
def test_conforms(part, name, check):
    if absent := [package for package in registry.find(part, name).needs if not location(package)]:
        pytest.skip(f"{name} needs {absent[0]}")
    check(default(part, name))


def test_classes_objects_and_estimators_can_be_checked():
    for method in (Pca, Svm(C=3), RidgeClassifier()):
        assert check_method(method) is None


def test_a_pca_that_does_not_use_learn_fails(monkeypatch):
    monkeypatch.setattr(Cube, "learn", lambda self, key, fit: fit())
    with pytest.raises(AssertionError, match=r"fails 1 of 5 checks:\n- applies_what_it_learned.*cube\.learn"):
        check_method(Pca)
    check_method(Pca, skip=["applies_what_it_learned_to_another_cube"])


@pytest.mark.parametrize(
    ("compute", "reach", "message"),
    [
        (lambda data: data + np.random.default_rng().random(), None, "different results"),
        (lambda data: np.where(data > 1, np.nan, data), None, "not finite"),
        (lambda data: data[1:], None, "Give rows × cols × width"),
        (lambda data: np.dstack([data, data]), None, r"widths\(\) declares 12"),
        (lambda data: np.roll(data, 3, axis=0), 1, r"Raise reach\(\)"),
        (lambda data: data[..., [5]], None, r"tiny.*IndexError.*test_conformance\.py, line"),
    ],
)
def test_a_faulty_feature_fails(compute, reach, message):
    class Faulty(Feature):
        name = "faulty"

        def views(self, cube):
            yield View("a", compute(cube.data))

        def widths(self, bands):
            return [bands]

        def reach(self):
            return reach

    with pytest.raises(AssertionError, match=message):
        check_method(Faulty)


@pytest.mark.parametrize(
    ("spoil", "kind", "message"),
    [
        (lambda scores: -scores, "margin", "highest score"),
        (lambda scores: scores[:, :-1], "margin", "Give pixels × classes"),
        (lambda scores: scores, "probability", "no probabilities"),
        (lambda scores: scores, "distance", "unknown kind"),
        (lambda scores: scores + np.random.default_rng().random(scores.shape), "margin", "different results"),
        (lambda scores: scores[:, ::-1] if scores.shape[1] == 2 else scores, "margin", "two classes"),
    ],
)
def test_a_faulty_classifier_fails(spoil, kind, message):
    class Faulty(Solver):
        name = "faulty"

        def fit(self, views, training):
            model = Svm().fit(views, training)
            return Model(lambda views, pixels: spoil(model.scores(views, pixels)), kind)

    with pytest.raises(AssertionError, match=message):
        check_method(Faulty)


def test_a_smoothing_that_gives_class_ids_fails():
    class Faulty(Smoothing):
        name = "faulty"

        def smooth(self, scores, model, cube, training):
            return Smoothed(scores.argmax(axis=2) + 1)

    with pytest.raises(AssertionError, match="integers from 0 to 3"):
        check_method(Faulty)
