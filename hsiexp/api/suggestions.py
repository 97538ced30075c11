"""Which pixels to label: `hsiexp.suggest`."""

from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.api.maps import Map, _Classified
from hsiexp.api.recent import array_labels, mapper_for
from hsiexp.core import errors
from hsiexp.core.errors import InputError
from hsiexp.core.watcher import Warner
from hsiexp.evaluation.questions import default_pipeline
from hsiexp.mapping.mapper import Fitted
from hsiexp.mapping.suggestions import Suggestions, ask, files_of
from hsiexp.scenes.catalogue import CATALOGUE
from hsiexp.scenes.loading import read_scene
from hsiexp.scenes.masks import read_area
from hsiexp.scenes.orientation import orientation_notices
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import SceneSpec, checked
from hsiexp.spec.problems import keys_of

_OWN_KEYWORDS = ("n", "avoid", "within", "seed", "cache")


def suggest(
    cube: Any,
    labels: Any = None,
    n: int = 20,
    *,
    avoid: Any = None,
    within: Any = None,
    seed: int = 0,
    cache: str | Path | None = None,
    **dataset: Any,
) -> Suggestions:
    """The `n` pixels that are most worth labelling, the best first, as `hsiexp suggest` finds them.

    `cube`, `labels` and further keywords are those of `classify`, but there may be no labels, or only one class.
    In place of both, give the map that `classify` returned, and its training is not repeated.

    `avoid` holds pixels that were asked about without an answer, as a boolean mask or as (row, col) pairs.
    `within` keeps the questions to an area: a boolean mask, or a file of polygons or a raster.
    """
    for name, value, least in (("n", n, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"{name}: needs a whole number of at least {least}, not {value!r}.")
    fitted = _training_of(cube, labels, dataset) if isinstance(cube, Map) else None
    given = next((s for s in (cube, getattr(cube, "scene", None)) if isinstance(s, Scene)), None)
    scene = fitted.scene if fitted else _scene(given, cube, labels, dataset)
    inputs = files_of(scene, given)
    if isinstance(within, str | Path):
        inputs.append(Path(within).expanduser())
        area = read_area(inputs[-1], scene, "within")
        within = area.area
        for notice in area.notices:
            Warner().notice(notice)
    within = None if within is None else _mask(within, scene, "within", "or a file")
    avoid = None if avoid is None else _avoided(avoid, scene)
    if fitted and fitted.mapper.pipeline == default_pipeline():
        mapper, trained = fitted.mapper, fitted.trained
    else:
        mapper, trained = mapper_for(scene, default_pipeline(), cache), None
    return Suggestions(scene, ask(mapper, scene, int(n), int(seed), within, avoid, trained), inputs)


def _training_of(found: Map, labels: Any, dataset: dict[str, Any]) -> Fitted:
    if not isinstance(found, _Classified) or labels is not None or dataset:
        raise InputError(
            "suggest: a map must come from `classify`, and brings its own cube and labels. Give either that map "
            "alone, as in suggest(found, n=20), or a cube with labels."
        )
    return found._fitted


def _scene(given: Scene | None, cube: Any, labels: Any, keys: dict[str, Any]) -> Scene:
    if unknown := [key for key in keys if key not in keys_of(SceneSpec)]:
        hint = errors.suggest(unknown[0], [*_OWN_KEYWORDS, *keys_of(SceneSpec)])
        raise InputError(f"suggest: unknown keyword '{unknown[0]}'. {hint}")
    if isinstance(labels, Integral):
        raise InputError(f"suggest: the second argument is the labels. For {labels} pixels write n={labels}.")
    scene = (given and _relabelled(given, labels, keys)) or _read(given, cube, labels, keys)
    for notice in scene.notices:
        Warner().notice(notice)
    return scene


def _relabelled(scene: Scene, labels: Any, keys: dict[str, Any]) -> Scene | None:
    """The scene with other labels, of any number of classes, if they need none of the reader's care."""
    names = keys.get("class_names", scene.class_names)
    if keys.keys() - {"class_names"} or not isinstance(names, dict) or set(map(type, names)) - {int}:
        return None
    scene = replace(scene, class_names={k: str(name) for k, name in names.items()}, notices=[])
    if labels is None:
        return scene
    if type(labels) is not np.ndarray or labels.dtype.kind not in "iu" or labels.shape != scene.cube.shape:
        return None
    found = array_labels(labels, "the labels array")
    if found.notices or found.ids[~scene.cube.valid].any():
        return None
    found.source = "the labels array"
    return replace(
        scene, labels=found.ids, notices=orientation_notices([found], scene.cube.data, scene.cube.valid)
    )


def _read(given: Scene | None, cube: Any, labels: Any, keys: dict[str, Any]) -> Scene:
    source = {"name": cube} if isinstance(cube, str) and cube in CATALOGUE else {"cube": cube}
    if given and labels is None and given.labels.any():
        labels = given.labels
    scene = read_scene(checked(SceneSpec, **source, labels=labels, **keys))
    if given and scene.cube.shape == given.cube.shape:
        scene.unanswered = given.unanswered if scene.unanswered is None else scene.unanswered
        if scene.origin and given.origin:  # a saved list counts in the whole file, also under a crop
            scene.origin = replace(scene.origin, grid=given.origin.grid, window=given.origin.window)
    return scene


def _mask(given: Any, scene: Scene, name: str, other_form: str) -> np.ndarray:
    mask = np.asarray(np.ma.filled(given, 0))
    if mask.shape != scene.cube.shape or mask.dtype.kind not in "biuf":
        raise InputError(
            f"{name}: needs a boolean array of shape {scene.cube.shape}, {other_form}. This has the shape "
            f"{mask.shape} and the type {mask.dtype}."
        )
    return mask > 0


def _avoided(given: Any, scene: Scene) -> np.ndarray:
    try:
        pairs = np.asarray(list(given) if isinstance(given, set | frozenset | Suggestions) else given)
    except ValueError:
        pairs = np.asarray(None)
    if pairs.shape == scene.cube.shape or (pairs.size and pairs.shape[1:] != (2,)):
        return _mask(pairs, scene, "avoid", "or a list of (row, col)")
    mask, pairs = np.zeros(scene.cube.shape, bool), pairs.reshape(-1, 2)
    if pairs.size and (pairs.dtype.kind not in "iu" or pairs.min() < 0 or (pairs >= mask.shape).any()):
        raise InputError(
            f"avoid: each (row, col) must be whole numbers from 0, within the cube's {mask.shape[0]} × "
            f"{mask.shape[1]} pixels."
        )
    mask[tuple(pairs.astype(int).T)] = True
    return mask
