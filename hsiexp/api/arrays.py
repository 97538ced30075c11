"""The steps of an experiment, one at a time and on arrays: `read`, `extract` and `splits`."""

from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.api.recent import array_labels
from hsiexp.api.showing import ShownAsTable
from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.watcher import Warner
from hsiexp.report.sheet import Sheet
from hsiexp.runner.splits import make_splits
from hsiexp.scenes.catalogue import CATALOGUE
from hsiexp.scenes.finding import north_up
from hsiexp.scenes.in_memory import is_scene
from hsiexp.scenes.loading import read_scene
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import SceneSpec
from hsiexp.spec.arguments import arguments_of
from hsiexp.spec.experiment import Repetition
from hsiexp.spec.objects import plain_values
from hsiexp.spec.problems import Problem, parse
from hsiexp.spec.sampling import Sampling
from hsiexp.spec.steps import parse_part
from hsiexp.store.cache import FeatureCache
from hsiexp.store.resources import Resources


class SceneArrays(ShownAsTable):
    """A scene as NumPy arrays. Every function that takes a cube takes it too, with its labels and its place.

    `cube` is rows × cols × bands and read-only; it is a masked array if some pixels have no data. `valid` marks
    the pixels with data. `labels` holds class ids, and 0 where there is none. `class_names` goes by id, and
    `wavelengths` are in nanometres. `crs` and `transform` are rasterio's, or None.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.cube, self.valid = scene.cube.data.view(), scene.cube.valid.view()
        self.cube.flags.writeable = self.valid.flags.writeable = (
            False  # the cache knows them by their content
        )
        if not self.valid.all():
            self.cube = np.ma.MaskedArray(self.cube, np.broadcast_to(~self.valid[..., None], self.cube.shape))
        self.labels = scene.labels
        self.class_names = {k: scene.class_name(k) for k in np.unique(scene.labels).tolist() if k}
        self.name, self.wavelengths, self.crs, self.transform = (
            scene.name,
            scene.wavelengths,
            scene.crs,
            scene.transform,
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self) and "transform" in vars(self):
            raise AttributeError(
                f"a scene's {name} cannot be replaced. Pass it to hsiexp.read, with the cube."
            )
        super().__setattr__(name, value)

    def plot(self) -> Any:
        """Draw the cube in false colour with its labels, and each class's mean spectrum."""
        from hsiexp.report.overview import overview_figure

        return overview_figure(self.scene)

    def _sheet(self) -> Sheet:
        rows = [[str(k), name, f"{np.sum(self.labels == k):,}"] for k, name in self.class_names.items()]
        caption = f"{self.name}: {self.scene.cube.bands} bands, {self.scene.grid}."
        return Sheet("", ["Id", "Class", "Pixels"], rows, caption, text_columns=2)


def read(cube: Any, labels: Any = None, **dataset: Any) -> SceneArrays:
    """Read a scene as `hsiexp run` does.

    `cube` is the name of a catalogue scene, a file, a list of files, an array or an xarray DataArray. `labels`
    is a file or an array, and may be left out. Further keywords are keys of a config's `dataset`, such as
    `crop` or `drop_bands`.
    """
    return SceneArrays(_scene("read", cube, {"labels": labels, **dataset}))


def _scene(function: str, cube: Any, keys: dict[str, Any]) -> Scene:
    is_name = isinstance(cube, str) and not Path(cube).exists()
    is_name = is_name and (cube in CATALOGUE or not (set(cube) & set("./\\*?")))
    with arguments_of(function):
        spec = parse(SceneSpec, plain_values({"name" if is_name else "cube": cube, **keys}), ())
    scene = read_scene(spec)
    for notice in scene.notices:
        Warner().notice(notice)
    return scene


def extract(
    cube: Any, features: Any = "spectral", *, cache: str | Path | None = None, **parameters: Any
) -> dict[str, np.ndarray]:
    """The views of a feature by their names, each rows × cols × width, as `hsiexp features` exports them.

    `features` is a name with its `parameters` as keywords, or a dict, an object or a list as in a config. Pixels
    without data hold 0.
    """
    with arguments_of("extract"):
        if parameters and isinstance(features, list | tuple):
            raise Problem(
                ("features",), "is a list, so give each feature its parameters in a dict of its own."
            )
        if parameters:
            features = (features if isinstance(features, dict) else {"method": features}) | parameters
        methods = parse_part("features", plain_values(features) or "spectral", ("features",))
    image = (getattr(cube, "scene", cube) if is_scene(cube) else _scene("extract", cube, {})).cube
    store, found = FeatureCache(cache, Warner()), dict[str, np.ndarray]()
    Resources(store).check_features(methods, image)
    for source in store.views(image, methods)[0].sources:
        name = source.name if source.name not in found else f"{source.name} ({len(found)})"
        found[name] = source.take(np.arange(image.valid.size)).reshape(*image.shape, -1)
        found[name][~image.valid] = 0
    return found


def splits(
    labels: Any, trials: int = 10, seed: int = 0, *, cache: str | Path | None = None, **sampling: Any
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The training and test pixels of each trial of `hsiexp run`, as pairs of boolean rows × cols arrays.

    `labels` is an array of class ids, or what `read` gives. Further keywords are keys of a config's `sampling`,
    such as `per_class=10` or `ratio=0.01`. `strategy="active"` needs what `read` gives, as it looks at the cube.
    """
    with arguments_of("splits"):
        repeated = parse(Repetition, plain_values({"trials": trials, "seed": seed}), ())
        rule = parse(Sampling, plain_values(sampling), ())
    if is_scene(labels):
        scene = getattr(labels, "scene", labels)
    elif rule.strategy == "active":
        raise InputError(
            "splits: strategy='active' chooses pixels by their spectra, so it needs more than the labels. Give it "
            "a scene: hsiexp.splits(hsiexp.read(cube, labels), ...)."
        )
    else:
        ids = label_map(labels, "labels")
        scene = Scene("labels", Cube(np.zeros((*ids.shape, 1), np.uint8), np.ones(ids.shape, bool)), ids)
    found = make_splits(scene, rule, repeated.seed, repeated.trials, FeatureCache(cache, Warner()))
    for notice in found.notices:
        Warner().notice(notice)
    return [
        (_laid_like(labels, train), _laid_like(labels, test))
        for train, test in zip(*found.masks, strict=True)
    ]


def _laid_like(labels: Any, mask: np.ndarray) -> Any:
    """For a DataArray, which is read north up, a DataArray that lies as it does. So `labels * train` is right."""
    if not hasattr(labels, "dims"):
        return mask
    places = labels.copy(data=np.arange(labels.size).reshape(labels.shape)).drop_attrs(deep=False)
    values = np.empty(labels.size, bool)
    values[north_up(places)] = mask
    return places.copy(data=values.reshape(labels.shape))


def label_map(labels: Any, name: str, axes: tuple[int, ...] = (2,)) -> np.ndarray:
    """Class ids, with 0 for masked pixels and NaN. `axes` are the numbers of axes that are allowed."""
    values = np.asanyarray(north_up(labels) if np.ndim(labels) == 2 else labels)
    if values.dtype.kind not in "biuf" or values.ndim not in axes:
        raise InputError(
            f"{name}: needs an array of class ids, rows × cols, not {type(labels).__name__} of shape "
            f"{values.shape}. To read a file, use hsiexp.read."
        )
    found = array_labels(values, name)
    for notice in found.notices:
        Warner().notice(notice)
    return found.ids
