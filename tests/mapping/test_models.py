import json
import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import hsiexp
from hsiexp.core import registry
from hsiexp.mapping.container import read_container, write_container
from hsiexp.mapping.plain_data import decode, encode
from tests.toys import toy_scene

pytestmark = pytest.mark.filterwarnings("ignore::hsiexp.HsiexpWarning")

SCENE, OTHER = toy_scene(noise=1.5), toy_scene(noise=1.55).cube.data
LABELS = SCENE.labels * (np.random.default_rng(0).random(SCENE.labels.shape) < 0.06)
REGIONAL = ["iscrc", "jcrc_mtl", "ksomp", "mtjsrc_c", "position", "sadl", "smtjsrc"]
QUICK = {
    "cnn1d": {"epochs": 1, "min_updates": 100, "rate": 0.3},
    "sae": {"steps": 5},
    "gb": {"stages": 5},
    "rf": {"trees": 5},
    "mlp": {"epochs": 30},
    "mp3d": {"sizes": [3]},
}


def built_in(part):
    return [
        {part: {"method": name, **QUICK.get(name, {})}}
        for name in registry.names(part)
        if name not in REGIONAL and getattr(registry.find(part, name), "pixelwise", True)
    ]


METHODS = [
    {},
    *built_in("classifier"),
    *({"classifier": "knn"} | method for part in ("features", "smoothing") for method in built_in(part)),
    *({"features": ["spectral", "pca"], "classifier": "svm"} | method for method in built_in("projection")),
    {"features": {"method": "spectral", "scale": "rank"}, "classifier": "rf", "projection": "spca"},
    {
        "classifier": {"method": "svm", "tune": {"gamma": [1e4, 0.1]}},
        "smoothing": {"method": "mrf", "tune": {"weight": [0, 3]}},
    },
]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: json.dumps(method)[-50:])
def test_a_loaded_model_gives_the_map_of_the_trained_one(method):
    model = hsiexp.classify(SCENE, LABELS, **method).model
    model.save("model.h5")
    loaded = hsiexp.load_model("model.h5")
    assert not loaded._model.notices
    wanted, found = model.predict(OTHER), loaded.predict(OTHER)
    np.testing.assert_array_equal(found.labels, wanted.labels)
    np.testing.assert_allclose(found.confidence, wanted.confidence, atol=1e-5)
    assert len(np.unique(found.labels)) > 1


@pytest.mark.parametrize("name", ["lr", "mlp", "gb"])
def test_two_classes_survive_too(name):
    model = hsiexp.classify(
        SCENE, LABELS * (LABELS < 3), classifier={"method": name, **QUICK.get(name, {})}
    ).model
    model.save("model.h5")
    hsiexp.load_model("model.h5").save("again.h5")
    found = hsiexp.load_model("again.h5").predict(OTHER)
    np.testing.assert_allclose(found.confidence, model.predict(OTHER).confidence, atol=1e-5)


@pytest.mark.parametrize("name", REGIONAL)
def test_a_method_of_regions_is_refused_before_training(project, name):
    ended = project(
        "classify",
        "toy.yaml",
        "--set",
        f"methods.MP.classifier={name}",
        "--save-model",
        "m.h5",
        "-o",
        "map.tif",
        status=2,
    )
    assert f"--save-model: the classifier {name}" in ended.err
    assert not Path("cache").exists()


plain = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text()
    | arrays(st.sampled_from(["f4", "f8", "i8", "u1", "?"]), array_shapes(min_dims=0, min_side=0, max_side=3)),
    lambda inner: st.lists(inner, max_size=3) | st.tuples(inner, inner)
    | st.dictionaries(st.text() | st.tuples(st.text(), st.floats(0, 9)), inner, max_size=3),
    max_leaves=8,
)  # fmt: skip


@given(plain)
def test_plain_data_comes_back_as_it_was(value):
    text = json.dumps(encode(value, found := []))
    assert repr(decode(json.loads(text), found)) == repr(value)


@pytest.fixture
def saved():
    hsiexp.classify(SCENE, LABELS, classifier={"method": "rf", "trees": 3}).model.save("model.h5")
    return Path("model.h5")


def test_damage_anywhere_is_refused_or_harmless(saved):
    whole, wanted = saved.read_bytes(), hsiexp.load_model(saved).predict(OTHER).confidence
    refused = 0
    for place in np.random.default_rng(0).integers(len(whole), size=60):
        for broken in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x10]) + whole[place + 1 :]):
            saved.write_bytes(broken)
            try:
                np.testing.assert_array_equal(hsiexp.load_model(saved).predict(OTHER).confidence, wanted)
            except hsiexp.InputError as error:
                refused += "is damaged" in str(error) or "is not a model" in str(error)
    assert refused > 100


def test_foreign_and_newer_files_are_named(saved):
    Path("pickled.h5").write_bytes(pickle.dumps({"model": 1}))
    with h5py.File("cube.h5", "w") as file:
        file["cube"] = OTHER
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 2
    cases = {
        "pickled.h5": "not a model",
        "cube.h5": "not a model",
        "absent.h5": "does not exist",
        saved: "Upgrade hsiexp",
    }
    for path, words in cases.items():
        with pytest.raises(hsiexp.InputError, match=words):
            hsiexp.load_model(path)
    with pytest.raises(hsiexp.InputError, match="not an earlier model"):
        hsiexp.classify(SCENE, LABELS).model.save("cube.h5")


def test_an_array_in_another_file_is_not_followed(saved):
    Path("other.h5").write_bytes(saved.read_bytes())
    with h5py.File(saved, "r+") as file:
        del file["arrays/0"]
        file["arrays/0"] = h5py.ExternalLink("other.h5", "arrays/0")
    with pytest.raises(hsiexp.InputError, match="damaged"):
        hsiexp.load_model(saved)


def test_trees_that_point_outside_themselves_are_refused(saved):
    values = read_container(saved).values
    values["learning"]["state"]["weights"]["children"][0] = 10**9
    write_container(saved, values)
    with pytest.raises(hsiexp.InputError, match="damaged"):
        hsiexp.load_model(saved)


def test_a_method_that_has_changed_since_gets_a_warning():
    hsiexp.classify(SCENE, LABELS, classifier="svm").model.save(path := Path("model.h5"))
    values = read_container(path).values
    values["learning"]["probe"]["scores"] *= 2
    write_container(path, values)
    with pytest.warns(hsiexp.HsiexpWarning, match="has changed"):
        hsiexp.load_model(path)


PLUGIN = """
from pathlib import Path
import numpy as np
from hsiexp.core.method import Model, Solver, blockwise

Path("ran").touch()

class NearestMean(Solver):
    name = "nearest_mean"

    def fit(self, views, training):
        rows = views.take(PIXELS)[0][: len(training.pixels)]
        means = np.array([rows[own].mean(axis=0) for own in training.class_slices])
        return Model(blockwise(lambda block: -np.square(block[0][:, None] - means).sum(axis=2)), "residual")
"""


def test_a_plug_in_runs_only_when_the_caller_names_it(project):
    Path("mine.py").write_text(PLUGIN.replace("PIXELS", "training.pixels"))
    model = hsiexp.classify(SCENE, LABELS, classifier="nearest_mean", plugins="mine.py").model
    model.save("model.h5")
    Path("ran").unlink()
    assert "--plugin" in project("predict", "model.h5", "cube.npy", "-o", "map.tif", status=2).err
    assert not Path("ran").exists()
    project("predict", "model.h5", "cube.npy", "-o", "map.tif", "--plugin", "mine.py")
    for plugin in ("mine.py", registry.in_files([Path("mine.py").absolute()])["classifier", "nearest_mean"]):
        found = hsiexp.load_model("model.h5", plugins=[plugin]).predict(OTHER)
        np.testing.assert_array_equal(found.labels, model.predict(OTHER).labels)


def test_a_plug_in_that_trains_on_unlabelled_pixels_is_not_saved():
    Path("mine.py").write_text(PLUGIN.replace("PIXELS", "np.r_[training.pixels, 0]"))
    with pytest.raises(hsiexp.InputError, match="reads other pixels"):
        hsiexp.classify(SCENE, LABELS, classifier="nearest_mean", plugins="mine.py").model.save("model.h5")
    assert not Path("model.h5").exists()


def test_a_pipeline_of_scikit_learn_is_saved_and_a_function_in_it_is_not():
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer, StandardScaler
    from sklearn.svm import SVC

    model = hsiexp.classify(SCENE, LABELS, classifier=make_pipeline(StandardScaler(), SVC(C=3))).model
    model.save("model.h5")
    np.testing.assert_array_equal(
        hsiexp.load_model("model.h5").predict(OTHER).confidence, model.predict(OTHER).confidence
    )
    with pytest.raises(hsiexp.InputError, match="holds no code"):
        hsiexp.classify(
            SCENE, LABELS, classifier=make_pipeline(FunctionTransformer(np.tanh), SVC())
        ).model.save("model.h5")


@pytest.mark.parametrize(
    "block",
    [
        {"estimator": "tifffile.TiffFile"},
        {"estimator": "sklearn.conftest.Anything"},
        {"estimator": "sklearn.pipeline.Pipeline", "params": {"steps": ["tifffile.TiffFile"]}},
        {
            "method": "SKLearn",
            "estimator": "sklearn.ensemble.BaggingClassifier",
            "params": {"estimator": {"estimator": "tifffile.A"}},
        },
    ],
)
def test_no_estimator_outside_scikit_learn_is_imported_unasked(saved, monkeypatch, block):
    values = read_container(saved).values
    values["method"]["classifier"] = {"method": "sklearn"} | block
    write_container(saved, values)
    monkeypatch.setattr("hsiexp.solvers._estimators.estimator_class", lambda path: pytest.fail(path))
    with pytest.raises(hsiexp.InputError, match="not loaded unasked"):
        hsiexp.load_model(saved)
