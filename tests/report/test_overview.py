import numpy as np
import pytest
from PIL import Image

from hsiexp.core.cube import Cube
from hsiexp.report.false_colour import colour_bands, false_colour
from hsiexp.report.maps import class_colours
from hsiexp.report.overview import draw_overview, mean_spectra
from hsiexp.scenes.scene import Scene


def scene_of(labels, bands=5):
    data = np.random.default_rng(0).random((*labels.shape, bands), np.float32)
    return Scene("field $1", Cube(data, np.ones(labels.shape, bool)), labels)


def where_drawn(path, axes, colour):
    """The rows and columns of the scene at which the picture has this colour."""
    picture = np.asarray(Image.open(path).convert("RGB"))
    down, across = np.nonzero((picture == colour).all(axis=2))
    dots = np.column_stack([across + 0.5, len(picture) - down - 0.5])
    return axes.transData.inverted().transform([dot for dot in dots if axes.bbox.contains(*dot)])[:, ::-1]


@pytest.mark.parametrize("shape", [(1200, 900), (30, 2000), (2000, 30), (9, 7)])
def test_a_single_point_shows_in_its_place(tmp_path, shape):
    labels, place = np.zeros(shape, np.int32), (shape[0] // 4 + 1, shape[1] * 2 // 3 + 1)
    labels[place], labels[1, 1] = 8, 3
    mapped = np.where(np.arange(shape[0])[:, None] < shape[0] / 3, 8, 3) * np.ones(shape, np.int32)
    figure = draw_overview(tmp_path / "p.png", scene_of(labels, bands=1), mapped)
    found = where_drawn(tmp_path / "p.png", figure.axes[0], class_colours([3, 8])[8])
    assert len(found) > 20 and np.allclose(found.mean(axis=0), place, atol=max(0.2, max(shape) / 300))
    found = where_drawn(tmp_path / "p.png", figure.axes[1], class_colours([3, 8])[8])
    assert found[:, 0].max() == pytest.approx(shape[0] / 3, abs=max(1, shape[0] / 200))


def test_spectra_are_the_means_of_valid_pixels(tmp_path):
    scene = scene_of(np.arange(80, dtype=np.int32).reshape(8, 10) % 41)
    scene.cube.valid[0, 1] = False
    np.testing.assert_allclose(mean_spectra(scene, scene.labels)[1], scene.cube.data[4, 2])
    figure = draw_overview(tmp_path / "p.png", scene)
    assert len(figure.axes[1].lines) == 40
    expected = scene.cube.data[scene.labels == 2].mean(axis=0)
    np.testing.assert_allclose(figure.axes[1].lines[1].get_ydata(), expected, rtol=1e-6)


def test_questions_are_numbered_on_a_scene_without_labels(tmp_path):
    figure = draw_overview(
        tmp_path / "p.png", scene_of(np.zeros((20, 30), np.int32)), questions=([4, 9], [25, 2])
    )
    assert [(text.get_text(), text.xy) for text in figure.axes[0].texts] == [("1", (25, 4)), ("2", (2, 9))]


def test_a_thinned_cube_under_whole_labels(tmp_path):
    labels = np.zeros((50, 41), np.int32)
    labels[7, 8], labels[20:30, :9] = 1, 2
    figure = draw_overview(tmp_path / "p.png", scene_of(labels[::3, ::3]), labels, labels=labels, thinned=3)
    assert figure.axes[0].get_xlim() == (-0.5, 40.5)
    assert np.allclose(
        where_drawn(tmp_path / "p.png", figure.axes[0], class_colours([1, 2])[1]).mean(axis=0), (7, 8), atol=1
    )


def test_false_colour():
    data = np.random.default_rng(0).random((40, 40, 61))
    assert colour_bands(data, None, np.linspace(400, 1000, 61)) == (45, 25, 15)
    assert colour_bands(data, None, np.linspace(400, 700, 61)) == (48, 30, 12)
    grouped = data[..., :3].repeat(4, axis=2) + data[..., 3:15] / 100
    assert [band // 4 for band in colour_bands(np.dstack([grouped, data[..., 20:23]]), None, None)] == [
        2,
        1,
        0,
    ]
    valid = data[..., 0] > 0.3
    data[~valid] = -9999
    picture = false_colour(data, valid, bands=(1, 2, 3))
    assert (picture[~valid] == 255).all() and np.abs(picture[valid] - 255 * data[valid][:, 1:4]).max() < 10


def test_the_figure_can_be_saved_as_a_notebook_does(tmp_path):
    figure = draw_overview(tmp_path / "p.png", scene_of(np.eye(9, dtype=np.int32)))
    figure.savefig(tmp_path / "tight.png", bbox_inches="tight")
    with Image.open(tmp_path / "p.png") as whole, Image.open(tmp_path / "tight.png") as tight:
        assert 0.7 * whole.width < tight.width < 1.1 * whole.width
