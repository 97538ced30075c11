from pathlib import Path

import numpy as np
import pytest
import rasterio

import hsiexp
from hsiexp.api import recent
from tests.toys import toy_scene

pytestmark = pytest.mark.filterwarnings(
    "error::hsiexp.HsiexpWarning", "ignore::rasterio.errors.NotGeoreferencedWarning"
)


def few_labels(scene, seed=0):
    return scene.labels * (np.random.default_rng(seed).random(scene.labels.shape) < 0.06)


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1)


@pytest.mark.parametrize("method", [{}, {"classifier": "svm", "smoothing": "mrf"}])
def test_the_numbers_and_the_files_are_those_of_the_command(project, capsys, method):
    labels = few_labels(project.scene)
    np.save("few.npy", labels)
    settings = [word for part, name in method.items() for word in ("--set", f"{part}={name}")]
    project("classify", "--cube", "cube.npy", "--labels", "few.npy", *settings, "-o", "command/map.tif")
    before = set(Path().iterdir())
    hsiexp.classify(project.scene.cube.data, few_labels(project.scene, 1), **method)
    found = hsiexp.classify(project.scene.cube.data, labels, validate=True, **method)
    assert set(Path().iterdir()) == before
    assert capsys.readouterr() == ("", "")
    np.testing.assert_array_equal(found.labels, read("command/map.tif"))
    np.testing.assert_array_equal(found.confidence, read("command/map_confidence.tif"))
    found.save("python/map.tif")
    assert {path.name for path in Path("python").iterdir()} == {
        path.name for path in Path("command").iterdir()
    }
    assert Path("python/map_areas.csv").read_bytes() == Path("command/map_areas.csv").read_bytes()
    np.testing.assert_array_equal(hsiexp.classify("cube.npy", "few.npy", **method).labels, found.labels)


def test_a_cube_is_read_once_until_it_changes(monkeypatch):
    scene, loads, load = toy_scene(seed=11), [], recent.load_scene
    monkeypatch.setattr(recent, "load_scene", lambda spec: loads.append(1) or load(spec))
    data = scene.cube.data
    first = hsiexp.classify(data, few_labels(scene), classifier="lda")
    second = hsiexp.classify(data, np.where(few_labels(scene) == 7, 9, few_labels(scene)), classifier="lda")
    assert len(loads) == 1
    np.testing.assert_array_equal(first.labels == 7, second.labels == 9)
    data[:4, :4] = data[-4:, -4:]
    assert (hsiexp.classify(data, few_labels(scene), classifier="lda").labels[:4, :4] == 7).mean() > 0.7
    assert len(loads) == 2


def test_a_window_is_that_part_of_the_whole_map():
    scene = toy_scene(120, 130, noise=2.5, seed=12)
    labels = scene.labels * (np.random.default_rng(0).random(scene.labels.shape) < 0.004)
    part = hsiexp.classify(
        scene, labels, window=((40, 80), (50, 90))
    )  # first, so nothing is fitted on the whole yet
    whole = hsiexp.classify(scene, labels)
    assert (part.labels == whole.labels[40:80, 50:90]).mean() > 0.998
    np.testing.assert_allclose(part.confidence, whole.confidence[40:80, 50:90], atol=0.03)
    np.testing.assert_array_equal(part.within(None).labels, whole.labels)
    part.save("part.tif")
    assert read("part.tif").shape == (40, 40)


def test_masked_pixels_get_no_class_and_a_warning():
    scene = toy_scene()
    cube = np.ma.masked_array(scene.cube.data, np.zeros_like(scene.cube.data, bool))
    cube[0, :5] = np.ma.masked
    with pytest.warns(hsiexp.HsiexpWarning, match="masked 5 of") as caught:
        found = hsiexp.classify(cube, few_labels(scene), classifier="lda")
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(np.argwhere(found.labels == 0), [[0, k] for k in range(5)])


def test_a_result_shows_itself_and_its_test():
    import matplotlib.pyplot as plt

    scene, labels = toy_scene(), np.zeros((24, 28), int)
    labels[4:20:12, 5:25] = scene.labels[4:20:12, 5:25]
    test = scene.labels * (np.arange(24) % 12 > 8)[:, None]
    found = hsiexp.classify(
        scene.cube.data, labels, class_names={5: "<b>Oats"}, test_labels=test, classifier="svm"
    )
    assert "&lt;b&gt;Oats" in found._repr_html_()
    assert "<b>Oats" in repr(found)
    assert found.test.oa == pytest.approx(100 * (found.labels == test)[test > 0].mean())
    assert found.areas["pixels"].sum() == 24 * 28
    figure = found.plot()
    assert len(figure.axes) >= 3
    plt.close(figure)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"classifer": "svm"}, "Did you mean 'classifier'"),
        ({"classifier": "svn"}, "Did you mean 'svm'"),
        ({"window": ((30, 40), (0, 5))}, "at least one of the cube's 24 × 28"),
        ({"labels": np.ones((24, 28), int)}, "only one class"),
        ({"labels": np.ones((5, 5), int)}, "5 × 5"),
        ({"test_labels": np.ones((5, 5))}, "array of shape"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    scene = toy_scene()
    with pytest.raises(hsiexp.InputError, match=words):
        hsiexp.classify(scene.cube.data, **{"labels": few_labels(scene)} | options)


def test_saving_never_replaces_an_input(project):
    project("classify", "--cube", "cube.npy", "--labels", "labels.npy", "-o", "earlier.tif", "--no-validate")
    with pytest.raises(hsiexp.InputError, match="is an input"):
        hsiexp.classify("cube.npy", "earlier.tif", classifier="lda").save("earlier.tif")
