"""The shared trainer, and the networks in the commands."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hsiexp
from hsiexp.core import progress, registry
from hsiexp.core.errors import InputError
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.core.watcher import Watcher
from hsiexp.evaluation.training import make_training
from hsiexp.features.spectral import Spectral
from hsiexp.networks import Network
from hsiexp.solvers.cnn1d import Cnn1d
from hsiexp.solvers.ssftt import Ssftt
from hsiexp.spec.config import load_config
from tests.commands import predictions, stored_trials
from tests.toys import first_pixels, toy_scene
from tools import networks
from tools.papers import ROOT

torch = pytest.importorskip("torch", reason="the networks need PyTorch, from the extra `deep`")

NAMES = ["ssftt", "ssrn", "hybridsn", "cnn1d"]
BRIEF = {"epochs": 1, "min_updates": 4}


def problem(seed=0, step=17, **scene):
    scene = toy_scene(**scene)
    pixels = np.flatnonzero(scene.labels)[::step]
    return views_in_memory(scene.cube, Spectral()), make_training(pixels, scene.labels.flat[pixels], seed)[1]


def scores(network, seed=0, threads=1):
    views, training = problem(seed)
    with using_threads(threads):
        return network.fit(views, training).scores(views, views.cube.valid_pixels)


def small(name, **values):
    kind = registry.find("classifier", name)
    return kind(**BRIEF, **({} if name == "cnn1d" else {"window": kind.least_window}), **values)


@pytest.mark.parametrize("name", NAMES)
def test_training_repeats_exactly_and_follows_the_seed(name):
    first = scores(small(name))
    torch.manual_seed(123)
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    np.testing.assert_array_equal(scores(small(name), threads=3), first)
    assert torch.equal(torch.get_rng_state(), state) and torch.get_num_threads() == threads
    assert not np.array_equal(scores(small(name), seed=1), first)


def test_networks_in_two_threads_do_not_share_random_numbers():
    with ThreadPoolExecutor(2) as pool:
        for found in list(pool.map(scores, [small("ssftt")] * 2)):
            np.testing.assert_array_equal(found, scores(small("ssftt")))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("bands", [1, 37])
def test_any_number_of_bands_and_a_restored_model(name, bands):
    views, training = problem(bands=bands, rows=8, cols=8, step=3)
    model = small(name).fit(views, training)
    found = model.scores(views, np.arange(64))
    np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-5)
    np.testing.assert_array_equal(small(name).restore(model.state).scores(views, np.arange(64)), found)
    assert model.scores(views, np.arange(0)).shape == (0, 4)


@pytest.mark.parametrize(("epochs", "least", "updates"), [(2, 0, 6), (2, 10, 12)])
def test_epochs_are_added_up_to_the_least_updates_and_each_is_shown(epochs, least, updates):
    views, shown = problem()[0], []
    with progress.listening(shown.append):
        model = Cnn1d(epochs=epochs, min_updates=least, batch_size=4).fit(views, first_pixels(6, 7))
    assert model.chosen == {"updates": updates}
    np.testing.assert_allclose(shown, np.arange(1, updates + 1) / updates)


def test_a_run_shows_the_updates_and_then_the_labelling(project):
    class Recorder(Watcher):
        def update(self, label, fraction):
            shown.setdefault(label, []).append(fraction)

    shown = {}
    project.write(trials=1, methods={"Net": {"classifier": {"method": "cnn1d", **BRIEF}}})
    hsiexp.run("toy.yaml", watcher=Recorder())
    assert shown["Net"] == sorted(shown["Net"])
    np.testing.assert_allclose(np.unique(shown["Net"]), [*np.linspace(0, 0.97, 5), 1])


def test_a_network_gets_unscaled_bands_unless_features_are_named(project):
    project.write(
        methods={"A": {"classifier": "ssftt"}, "B": {"features": "spectral", "classifier": "ssftt"}}
    )
    pipelines = load_config("toy.yaml").experiment().pipelines.values()
    assert [pipeline.features[0].scale for pipeline in pipelines] == ["none", "zscore"]


def test_early_stopping_holds_out_training_pixels_and_keeps_the_best_epoch():
    views, training = problem(noise=8)[0], first_pixels(10, 1, 2, 20)
    settings = {"min_updates": 0, "rate": 0.5, "validation": 0.2}
    network, shown = Cnn1d(epochs=500, patience=5, **settings), []
    with network.trainer(views, training) as trainer:
        assert np.bincount(training.labels[trainer.held]).tolist() == [2, 0, 1, 4]
        assert sorted([*trainer.held, *trainer.fitted]) == list(range(33))
    with progress.listening(shown.append):
        model = network.fit(views, training)
    assert len(shown) == model.chosen["updates"] + 5 < 500
    shorter = Cnn1d(epochs=model.chosen["updates"], **settings).fit(views, training)
    np.testing.assert_array_equal(model.scores(views, np.arange(9)), shorter.scores(views, np.arange(9)))


class Misshapen(Network):
    name = "misshapen"

    def module(self, bands, classes):
        return torch.nn.Conv2d(bands, classes, 3)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (Cnn1d(rate=1e38), "diverged.*Lower `rate`"),
        (Cnn1d(device="cuda:99"), "finds no 'cuda:99'.*device: cpu"),
        (Cnn1d(validation=0.2), "no class has two training pixels"),
        (Misshapen(), r"gave the shape \(2, 2, 7, 7\)"),
    ],
)
def test_what_cannot_train_says_why(network, message):
    with pytest.raises(InputError, match=message):
        network.fit(problem()[0], first_pixels(1, 1))


def test_auto_finds_a_device():
    assert np.isfinite(scores(Ssftt(device="auto", window=5, **BRIEF))).all()


@pytest.mark.usefixtures("no_pictures")
def test_a_run_with_other_features_and_smoothing_resumes(project):
    classifier = {"method": "ssftt", "window": 5, **BRIEF}
    project.write(
        methods={"Net": {"features": ["pca", "spectral"], "classifier": classifier, "smoothing": "mrf"}}
    )
    project("run", "toy.yaml")
    first = predictions()
    stored_trials()[0].unlink()
    assert "1 stored already" in project("run", "toy.yaml").err
    np.testing.assert_array_equal(predictions(), first)


@pytest.mark.parametrize("name", ["ssftt", "cnn1d"])
def test_a_saved_network_maps_as_it_did(name):
    scene = toy_scene()
    labels = scene.labels * (np.random.default_rng(0).random(scene.labels.shape) < 0.05)
    found = hsiexp.classify(scene.cube.data, labels, classifier=small(name))
    found.model.save("model.h5")
    again = hsiexp.load_model("model.h5").predict(scene.cube.data)
    np.testing.assert_array_equal(again.labels, found.labels)
    np.testing.assert_allclose(again.confidence, found.confidence, atol=1e-4)


@pytest.mark.usefixtures("no_pictures")
def test_the_documented_own_network_runs_from_a_plugin_file(project):
    page = (ROOT / "docs/networks.md").read_text("utf-8")
    Path("my_network.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], "utf-8")
    classifier = {"method": "small_cnn", "epochs": 1, "min_updates": 30}
    project.write(plugins=["my_network.py"], trials=1, methods={"Mine": {"classifier": classifier}})
    project("run", "toy.yaml")
    assert pd.read_csv("results/toy/trials.csv")["oa"][0] > 70


def test_the_leaderboard_tool_resumes_and_shows_what_was_not_run(project):
    methods = {"Net": {"classifier": {"method": "cnn1d", **BRIEF}}}
    project.write(methods=methods, sampling=None, sweep={"sampling": [{"per_class": 3}, {"ratio": 0.05}]})
    config, file = Path("toy.yaml"), Path("trials.csv")
    lines = list(networks.measure(config, file, ["3 per class"]))
    accuracies = hsiexp.sweep(config).points[0].trials["oa"]
    np.testing.assert_allclose([line[3] for line in lines], accuracies, atol=0.006)
    assert networks.rows(["3 per class", "5%"], file)[0][::2] == ["Net (2 trials)", "not run"]
    assert [line[:3] for line in networks.measure(config, file)] == [["Net", "5%", 0], ["Net", "5%", 1]]
