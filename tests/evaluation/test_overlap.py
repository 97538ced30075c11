import numpy as np
import pytest

from hsiexp.core import registry
from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract
from hsiexp.evaluation.overlap import known_reaches, overlap_notices
from hsiexp.evaluation.splits import Split
from hsiexp.solvers.hybridsn import HybridSn
from hsiexp.spec.config import load_config
from hsiexp.spec.steps import Pipeline, Step
from tests.toys import toy_scene

MP = {"method": "mp3d", "sizes": [3]}


def pipeline(**parts):
    config = {"dataset": "indian_pines", "sampling": {"per_class": 1}, "methods": {"M": parts}}
    return load_config(config).experiment().pipelines["M"]


@pytest.mark.parametrize(
    ("parts", "reaches"),
    [
        ({"classifier": "svm"}, []),
        ({"features": ["spectral", "gabor", "emap"], "classifier": "svm"}, [("gabor", 192)]),
        ({"features": MP, "classifier": "jcrc_mtl"}, [("mp3d", 2), ("jcrc_mtl", 2)]),
        ({"classifier": {"method": "ksomp", "tune": {"window": [3, 15, 5]}}}, [("ksomp", 7)]),
        ({"classifier": "sadl"}, [("sadl", 7)]),
    ],
)
def test_the_parts_know_their_windows(parts, reaches):
    assert known_reaches(pipeline(**parts)) == reaches


def test_a_network_knows_its_patch():
    spectral = registry.find("features", "spectral")()
    assert known_reaches(Pipeline((spectral,), Step(HybridSn()))) == [("hybridsn", 12)]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gabor", {"scales": 2, "wavelength": 2, "envelope": 0.5}),
        ("sae", {"radius": 2}),
        ("emp", {"sizes": [3]}),
        ("dwt3d", {}),
    ],
)
def test_a_feature_reads_as_far_as_it_says(name, values):
    feature, cube, learned = registry.find("features", name)(**values), toy_scene(bands=4).cube, {}
    before, data = extract(feature, cube, learned), cube.data.copy()
    data[12, 14] += [900, -900, 900, -900]
    after = extract(feature, Cube(data, cube.valid), learned)
    change = np.dstack([abs(a.data - b.data) for a, b in zip(after, before, strict=True)]).max(axis=2)
    assert 0 < abs(np.argwhere(change > 1e-5 * change.max()) - [12, 14]).max() <= feature.window_reach()


@pytest.mark.parametrize(
    ("buffer", "test", "share"), [(1, [22, 23, 99, 98], "25.0%"), (1, [99], None), (2, [22], None)]
)
def test_only_a_window_that_holds_training_pixels_is_reported(buffer, test, share):
    splits = [Split(np.array([0]), np.array(test))]
    notices = overlap_notices({"M": pipeline(features=MP, classifier="svm")}, buffer, (10, 10), splits)
    assert [share in notice for notice in notices] == ([True] if share else [])


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("strategy", ["blocks", "random"])
def test_a_run_on_blocks_warns_and_keeps_the_warning_in_its_report(project, strategy, tmp_path):
    sampling = {"per_class": 4, "strategy": strategy} | (
        {"block_size": 4, "buffer": 1} if strategy == "blocks" else {}
    )
    project.write(sampling=sampling, trials=1)
    said = " ".join(project("run", "toy.yaml").err.split())
    kept = "".join(page.read_text("utf-8") for page in tmp_path.glob("results/toy/*.md"))
    for text in (said, kept):
        assert text.count("MP reads up to 2 pixels away") == (strategy == "blocks")
        assert "SVM reads" not in text
