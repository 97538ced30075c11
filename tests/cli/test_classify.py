from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine

import hsiexp
from hsiexp.cli import main
from hsiexp.mapping import job as mapping
from hsiexp.scenes.readers.stored import TooLarge
from tests.toys import toy_scene

TRANSFORM = Affine(30, 0, 612_345.5, 0, -30, 4_400_000)
FILES = "--cube cube.tif --labels labels.tif"


def write_tiff(name, image, transform=TRANSFORM, **options):
    bands = np.atleast_3d(image).transpose(2, 0, 1)
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(
        name, "w", "GTiff", dtype=bands.dtype, crs="EPSG:32616", transform=transform, **size, **options
    ) as file:
        file.write(bands)


def read(name):
    with rasterio.open(name) as dataset:
        return dataset.read(1)


@pytest.fixture(autouse=True)
def scene(private_folders):
    scene = toy_scene(36, 40, noise=0.6)
    scene.cube.data[20:23, :4] = -9999
    write_tiff("cube.tif", scene.cube.data, nodata=-9999)
    write_tiff("labels.tif", scene.labels * (np.random.default_rng(0).random(scene.labels.shape) < 0.04))
    scene.labels[0] = scene.labels[1]
    scene.labels[20:23, :4] = 0
    return scene


@pytest.fixture
def classify(capsys):
    def run(arguments, status=0):
        with pytest.raises(SystemExit) as ending:
            main(["classify", *arguments.split()])
        output = capsys.readouterr()
        assert ending.value.code == status, output.err
        return output.err if status else output.out

    return run


def test_two_files_give_a_map_on_exactly_the_inputs_grid(classify, scene):
    printed = classify(f"{FILES} -o maps/map.tif")
    with rasterio.open("maps/map.tif") as found, rasterio.open("cube.tif") as cube:
        assert (found.crs, found.transform, found.shape, found.nodata) == (
            cube.crs,
            cube.transform,
            cube.shape,
            0,
        )
    labels, confidence = read("maps/map.tif"), read("maps/map_confidence.tif")
    np.testing.assert_array_equal(labels > 0, scene.labels > 0)
    assert (labels == scene.labels).mean() > 0.98
    assert 0.25 <= confidence[labels > 0].min() < confidence.max() <= 1
    areas = pd.read_csv("maps/map_areas.csv")
    assert areas["class"].tolist() == [1, 2, 5, 7]
    assert areas["hectares"].sum() == pytest.approx(0.09 * (36 * 40 - 12))
    for words in (
        "multiscale + kernel_blend + diffusion (level: ",
        "Random folds",
        "Spatial folds",
        "How far to trust",
    ):
        assert words in printed
        assert words in Path("maps/map_summary.txt").read_text("utf-8")


def test_a_crop_keeps_its_place_and_jobs_change_nothing(classify):
    for jobs in (1, 2):
        assert not classify(
            f"{FILES} --set dataset.crop.rows=[4,30] --jobs {jobs} -q -o {jobs}/map.tif --out {jobs}/more"
        )
    with rasterio.open("1/map.tif") as found:
        assert (found.shape, found.transform) == ((26, 40), Affine(30, 0, 612_345.5, 0, -30, 4_399_880))
    for name in ("map.tif", "more/map_confidence.tif", "more/map_summary.txt"):
        assert Path("1", name).read_bytes() == Path("2", name).read_bytes()


def test_a_config_names_the_method_or_gets_the_default(classify, scene):
    Path("plain.yaml").write_text("dataset: {cube: cube.tif, labels: labels.tif, class_names: {5: Oats}}")
    assert "Oats" in (printed := classify("plain.yaml -o map.img --no-validate"))
    assert "kernel_blend" in printed
    assert "not estimated" in printed
    methods = "methods: {A: {classifier: lda}, B: {classifier: svm, smoothing: diffusion}}"
    Path("two.yaml").write_text(f"dataset: {{cube: cube.tif, labels: labels.tif}}\n{methods}")
    assert "spectral + lda" in classify("two.yaml -o map.tif --no-validate")
    assert "spectral + svm + diffusion" in classify("two.yaml --method B -o map.tif")
    assert (read("map.tif") == scene.labels).mean() > 0.98


@pytest.mark.parametrize("in_memory", [True, False])
def test_applied_to_its_own_cube_the_map_is_nearly_the_same(classify, monkeypatch, in_memory):
    monkeypatch.setattr(mapping, "fits_in_memory", lambda size: in_memory)
    classify(f"{FILES} -o own.tif --no-validate")
    assert "for the training cube" in classify(f"{FILES} --apply-to cube.tif -o applied.tif")
    assert (read("own.tif") == read("applied.tif")).mean() > 0.99
    assert not list(Path("cache").glob("*.partial"))


@pytest.mark.parametrize("method", ["", "--set classifier=svm --set features=pca"])
def test_another_cube_is_scaled_as_the_first_was(classify, method):
    """It holds one class only, so scaling it by its own statistics would scatter the labels."""
    write_tiff(
        "other.tif",
        toy_scene(36, 40, noise=0.6, seed=1).cube.data[20:, 22:],
        moved := Affine(30, 0, 7e5, 0, -30, 4e6),
    )
    classify(f"{FILES} {method} --apply-to other.tif -o map.tif --no-validate")
    assert (read("map.tif") == 7).mean() > 0.9
    with rasterio.open("map.tif") as found:
        assert (found.shape, found.transform) == ((16, 18), moved)


def test_random_labels_get_a_chance_accuracy(classify, scene):
    rng = np.random.default_rng(0)
    write_tiff("labels.tif", np.uint8(rng.integers(1, 5, (36, 40)) * (rng.random((36, 40)) < 0.15)))
    classify(f"{FILES} -o map.tif")
    assert (pd.read_csv("map_areas.csv")[["random_accuracy", "spatial_accuracy"]].mean() < 36).all()


@pytest.mark.parametrize(("side", "words"), [(1, "cannot be estimated"), (4, "No spatial estimate")])
def test_one_spot_for_each_class_gives_a_map_and_no_false_promise(classify, scene, side, words):
    labels = np.zeros_like(scene.labels)
    for row, col in ((5, 8), (5, 28), (27, 8), (27, 28)):
        labels[row : row + side, col : col + side] = scene.labels[row, col]
    write_tiff("labels.tif", labels)
    assert words in classify(f"{FILES} -o map.png")
    assert (read("map.png") == scene.labels).mean() > 0.8


def test_a_large_scene_says_that_its_folds_are_not_smoothed(classify, monkeypatch):
    monkeypatch.setattr(mapping, "SMOOTHED_FOLDS_UP_TO", 100)
    assert "before smoothing" in classify(f"{FILES} -o map.tif")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-o map.tif", "give a CONFIG, or both"),
        ("--cube cube.tif -o map.tif", "give a CONFIG, or both"),
        ("--cube cub.tif --labels labels.tif -o map.tif", "Did you mean 'cube.tif'"),
        (f"{FILES} -o map.jpg", "the suffix picks"),
        (f"{FILES} -o cube.tif", "is an input"),
        (f"{FILES} -o ./labels.tif", "is an input"),
        (f"{FILES} -o cube.tif/map.tif", "folder cannot be made"),
        (f"{FILES} -o {'m' * 300}.tif", "too long"),
        (f"{FILES} -o narrow.tif --apply-to narrow.tif", "is an input"),
        (f"{FILES} -o map.tif --apply-to narrow.tif", "has 11 bands, but the training cube has 12"),
        (f"{FILES} -o map.tif --apply-to absent.tif", "does not exist"),
        (f"{FILES} -o map.tif --apply-to cube.tif --set classifier=position", "only knows the scene"),
        (f"{FILES} -o map.tif --method best", "no method 'best'"),
        ("--cube cube.tif --labels points_areas.csv -o points.tif", "points_areas.csv: is an input"),
        ("--cube envi.dat --labels labels.tif -o envi.img", "envi.hdr: is an input"),
    ],
)
def test_bad_input_is_refused_before_any_work(classify, scene, tmp_path, arguments, words):
    write_tiff("narrow.tif", scene.cube.data[..., 1:])
    Path("points_areas.csv").write_text("row,col,class\n5,5,a\n30,30,b\n")
    scene.cube.data.tofile("envi.dat")
    Path("envi.hdr").write_text("ENVI\nsamples=40\nlines=36\nbands=12\ndata type=4\ninterleave=bip\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert words in classify(arguments, status=2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_repeated_flags_join_their_files_or_say_what_they_drop(classify, scene, capsys):
    labels = read("labels.tif")
    for name, bands, rows in (("a", np.s_[:5], np.s_[:18]), ("b!", np.s_[5:], np.s_[18:])):
        write_tiff(f"{name}.tif", scene.cube.data[..., bands], nodata=-9999)
        (part := np.zeros_like(labels))[rows] = labels[rows]
        write_tiff(f"{name}_labels.tif", part)
    quick = "--no-validate --set classifier=lda"
    classify(f"{FILES} {quick} -o whole.tif")
    classify(
        f"--cube a.tif --cube b!.tif --labels a_labels.tif --labels b!_labels.tif {quick} -o new!/joined!.tif"
    )
    classify(f"{FILES} --apply-to a.tif --apply-to b!.tif {quick} -o applied.tif")
    for name in ("new!/joined!.tif", "applied.tif"):
        np.testing.assert_array_equal(read(Path(name).absolute()), read("whole.tif"))
    for name in ("whole_overview.png", "applied_overview.png", "applied_training_overview.png"):
        assert Path(name).read_bytes().startswith(b"\x89PNG")
    assert "--method takes one value, and is given 2 times. Only the last, b," in classify(
        f"{FILES} --method a --method b -o map.tif", status=2
    )


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("name", ["map.tif", "map.img", "map.png"])
def test_control_points_are_carried_to_the_map(classify, scene, name):
    points = [GroundControlPoint(r, c, 5e5 + 30 * c + r, 4e6 - 30 * r) for r in (0, 36) for c in (0, 40)]
    write_tiff("cube.tif", scene.cube.data, None, gcps=points, nodata=-9999)
    np.save("labels.npy", read("labels.tif"))
    classify(
        "--cube cube.tif --labels labels.npy --set classifier=lda --set dataset.crop.rows=[4,30] "
        f"--no-validate -o {name}"
    )
    for path in (name, name.replace(".", "_confidence.")):
        with rasterio.open(path) as dataset:
            found, crs = dataset.gcps
        assert [(p.row + 4, p.col, p.x, p.y) for p in found] == [(p.row, p.col, p.x, p.y) for p in points]
        assert crs.to_epsg() == 32616


def points(name, *rows):
    Path(name).write_text("row,col,class\n" + "".join(f"{row},{col},{kind}\n" for row, col, kind in rows))


def test_test_labels_give_the_figures_of_scikit_learn(classify, scene):
    from sklearn import metrics

    rng, trained = np.random.default_rng(1), read("labels.tif") > 0
    test = np.where(rng.random((36, 40)) < 0.2, rng.choice([1, 2, 5, 7], (36, 40)), scene.labels)
    write_tiff("test.tif", test.astype(np.uint8))
    printed = classify(f"{FILES} --test-labels test.tif --no-validate -o map.tif")
    tested = (test > 0) & ~trained & (read("map.tif") > 0)
    pair = test[tested], read("map.tif")[tested]
    assert f"OA {metrics.accuracy_score(*pair):.1%}" in printed
    assert f"κ {metrics.cohen_kappa_score(*pair):.1%}" in printed
    assert f"overlaps the training labels in {np.count_nonzero(test[trained])} of" in printed
    assert "touch a training pixel" in printed
    assert "where the cube has no data" in printed
    np.testing.assert_array_equal(
        pd.read_csv("map_test_confusion.csv", index_col=0), metrics.confusion_matrix(*pair)
    )
    table = pd.read_csv("map_test_accuracy.csv")
    np.testing.assert_allclose(
        table["users_accuracy"], 100 * metrics.precision_score(*pair, average=None), atol=0.006
    )
    np.testing.assert_allclose(
        table["producers_accuracy"], 100 * metrics.recall_score(*pair, average=None), atol=0.006
    )
    tested_map = read("map.tif")
    classify(f"{FILES} --no-validate -o map.tif")
    np.testing.assert_array_equal(read("map.tif"), tested_map)
    assert not list(Path().glob("map_test_*"))


def test_test_classes_are_matched_by_name(classify):
    fields = {(5, 5): "Barley", (5, 30): "Corn", (30, 10): "Oats", (30, 30): "Wheat"}
    points("train.csv", *((row + k, col, name) for (row, col), name in fields.items() for k in range(3)))
    points("test.csv", (12, 33, "corn"), (26, 33, "Wheat"), (26, 36, "Wheat"), (12, 12, "Alfalfa"))
    command = "--cube cube.tif --labels train.csv --test-labels test.csv --no-validate -o map.tif"
    printed = classify(command)
    assert "OA 75.0%" in printed
    assert "not trained: Alfalfa" in printed
    assert "touch" not in printed
    matrix = pd.read_csv("map_test_confusion.csv", index_col=0)
    assert (matrix.loc["Wheat", "Wheat"], matrix.loc["Alfalfa", "Barley"]) == (2, 1)
    points("test.csv", (12, 33, "Mais"), (26, 33, "Weizen"))
    assert "none is among" in classify(command, status=2)
    assert "no pixel to test on" in classify(command.replace("test.csv", "train.csv"), status=2)


def test_test_labels_lie_on_the_cube_that_is_mapped(classify):
    other = toy_scene(20, 24, noise=0.6, seed=1)
    write_tiff("other.tif", other.cube.data, moved := Affine(30, 0, 7e5, 0, -30, 4e6))
    write_tiff("test.tif", other.labels, moved)
    printed = classify(f"{FILES} --apply-to other.tif --test-labels test.tif --no-validate -o map.tif")
    assert (
        f"Test on 456 pixels in 4 places of test.tif: OA {np.mean((read('map.tif') == other.labels)[1:]):.1%}"
        in printed
    )
    assert "different grids" in classify(f"{FILES} --test-labels test.tif -o map.tif", status=2)


@pytest.mark.parametrize(
    "method", ["", "--set classifier=svm --set smoothing=diffusion --set dataset.crop.rows=[2,34]"]
)
def test_a_training_cube_that_is_too_large_is_read_in_windows(classify, scene, monkeypatch, method):
    classify(f"{FILES} {method} --no-validate -o whole.tif")

    def refuse(spec):
        raise TooLarge("too large")

    write_tiff("test.tif", scene.labels)
    monkeypatch.setattr(mapping, "load_scene", refuse)
    monkeypatch.setattr("hsiexp.mapping.windows.WINDOW_BYTES", 1_000_000)
    printed = classify(f"{FILES} {method} --test-labels test.tif --save-model model.h5 -o large.tif")
    classify(f"{FILES} {method} --window 16 --no-validate -o small.tif")
    assert "Spatial folds" in printed
    assert "Test on" in printed
    for name in ("large.tif", "small.tif"):
        assert (read(name) == read("whole.tif")).mean() > 0.98
        with rasterio.open(name) as found, rasterio.open("whole.tif") as whole:
            assert found.transform == whole.transform
    assert (
        hsiexp.load_model("model.h5").predict(toy_scene(noise=0.6).cube.data).labels == toy_scene().labels
    )[1:].mean() > 0.9
    assert "too large" in classify(f"{FILES} --set classifier=smtjsrc -o map.tif", status=2)


def test_test_labels_on_another_date_are_counted_and_warned_of(classify):
    write_tiff("later.tif", toy_scene(36, 40, noise=0.6, seed=1).cube.data)
    printed = classify(f"{FILES} --apply-to later.tif --test-labels labels.tif --no-validate -o map.tif")
    assert f"Test on {np.count_nonzero(read('labels.tif'))} pixels" in printed
    assert "overlap or touch the places" in printed
