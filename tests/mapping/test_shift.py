import warnings

import numpy as np
import pytest

import hsiexp
from benchmarks.harness import indian_pines
from tests.toys import toy_scene

CUBE = indian_pines().cube.data.astype(np.float32)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    labels = indian_pines().labels * (np.random.default_rng(0).random(CUBE.shape[:2]) < 0.02)
    return hsiexp.classify(
        indian_pines(), labels, classifier="lda", cache=tmp_path_factory.mktemp("cache")
    ).model


def predicted(model, cube, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = model.predict(cube, **options)
    return found, " ".join(str(warning.message) for warning in caught if "masked" not in str(warning.message))


def noise(seed=0):
    return np.random.default_rng(seed).standard_normal(CUBE.shape, np.float32)


@pytest.mark.parametrize(
    "change",
    [
        lambda: CUBE,
        lambda: CUBE + 0.2 * CUBE.std(axis=(0, 1)) * noise(),
        lambda: CUBE * (1 + 0.02 * noise()),
        lambda: CUBE + 30 * noise(),
        lambda: CUBE[31:, 18:99],
        lambda: np.where(noise()[..., :1] > 0, CUBE, np.nan),
    ],
)
def test_the_same_ground_is_quiet_however_noisy_or_gappy(model, change):
    found, said = predicted(model, change())
    assert said == ""
    assert (found.unlikeness > 1).mean() < 0.06


def changed_bands():
    (cube := CUBE.copy())[..., 40:43] *= 1.5
    return cube


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: 1.03 * CUBE, ["100% of", "brighter, typically by 3%", "same ground, so use --match bands"]),
        (lambda: 0.97 * CUBE[40:], ["darker, typically by", "If it shows the same ground"]),
        (lambda: 1.03 * CUBE * (1 + 0.02 * noise()), ["brighter, typically by 3%"]),
        (lambda: CUBE / 10_000, ["0.0001 times", "other units"]),
        (changed_bands, ["bands 41-43", "drop_bands"]),
    ],
)
def test_a_shift_gets_its_cause_and_remedy(model, change, words):
    said = predicted(model, change())[1]
    assert [word for word in words if word not in said] == [], said


def test_the_layer_shows_a_cloud_whatever_the_windows(model):
    (cube := CUBE.copy())[20:60, 80:120] = 7000 + 20 * noise()[:40, :40]
    found, said = predicted(model, cube)
    assert "cloud" in said
    assert (found.unlikeness[20:60, 80:120] > 1).all()
    assert (found.unlikeness[70:] > 1).mean() < 0.03
    in_windows, said_there = predicted(model, cube, window=36)
    assert ((in_windows.unlikeness > 1) == (found.unlikeness > 1)).mean() > 0.99
    assert "cloud" in said_there


@pytest.mark.parametrize("window", [None, 64])
def test_matching_the_bands_undoes_a_change_of_light(model, window):
    found, said = predicted(
        model, CUBE * np.linspace(1.03, 1.2, 200, dtype=np.float32) - 50, match="bands", window=window
    )
    assert said == ""
    assert (found.labels == model.predict(CUBE).labels).mean() > 0.9995


def test_matching_on_other_ground_is_warned_of(model):
    assert (
        "does not seem to show the training cube's ground" in predicted(model, CUBE[::-1], match="bands")[1]
    )


@pytest.mark.parametrize("shape", [(1, 40, 3), (3, 3, 30), (40, 2, 2)])
def test_a_tiny_cube_is_like_itself(shape):
    cube = toy_scene(*shape, noise=0.5).cube.data
    labels = np.zeros(shape[:2], int)
    labels[0, 0], labels[-1, -1] = 1, 2
    with warnings.catch_warnings(action="ignore"):
        model = hsiexp.classify(cube, labels, classifier="knn").model
    found, said = predicted(model, cube)
    assert "unlike" not in said
    assert np.isfinite(found.unlikeness).all()
