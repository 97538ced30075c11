"""Keeps the last cube of `classify` with its features, so that a call with other labels skips all but training."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from hsiexp.core.errors import InputError, suggest
from hsiexp.core.text import plain
from hsiexp.core.watcher import Warner
from hsiexp.mapping.mapper import Mapper
from hsiexp.mapping.named_methods import is_hsiexps_own
from hsiexp.scenes.catalogue import CATALOGUE
from hsiexp.scenes.inputs import input_files, missing_inputs
from hsiexp.scenes.labels import LabelMap, class_ids, whole_ids
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.orientation import orientation_notices
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec, checked
from hsiexp.spec.problems import keys_of
from hsiexp.spec.steps import PARTS, Pipeline
from hsiexp.store.cache import FeatureCache
from hsiexp.store.cache_folder import cache_folder
from hsiexp.store.resources import Resources

_SURELY_AFFORDABLE = 2000  # labelled pixels
_OWN_KEYWORDS = (*PARTS, "plugins", "validate", "test_labels", "window", "seed", "folds", "cache")


@dataclass(frozen=True, eq=False)
class _Recent:
    mapper: Mapper
    array: str | None
    """The digest of the array that its scene was read from."""


_recent: list[_Recent] = []


def mapper_and_labels(
    cube: Any, labels: Any, keys: dict[str, Any], pipeline: Pipeline, cache: str | Path | None
) -> tuple[Mapper, Scene, Callable[[], list[Path]]]:
    """The mapper, its scene with these labels, and a function that lists the files that were read."""
    if unknown := [key for key in keys if key not in keys_of(DatasetSpec)]:
        raise InputError(
            f"classify: unknown keyword '{unknown[0]}'. {suggest(unknown[0], [*_OWN_KEYWORDS, *keys_of(DatasetSpec)])}"
        )
    last, array = (_recent[-1] if _recent else None), _digest(cube, labels, keys)
    given = next((s for s in (cube, getattr(cube, "scene", None)) if isinstance(s, Scene)), None)
    known = given or (last.mapper.scene if last and array and last.array == array else None)
    scene = known and _relabelled(known, labels, keys, inherits=known is given)
    if not scene:
        source = {"name": cube} if isinstance(cube, str) and cube in CATALOGUE else {"cube": cube}
        scene = load_scene(checked(DatasetSpec, **source, labels=labels, **keys))
    mapper = mapper_for(scene, pipeline, cache, array)
    specs = [part.origin.spec for part in (given, scene) if part and part.origin]
    return (
        mapper,
        mapper.scene,
        lambda: [file for spec in specs if not missing_inputs(spec) for file in input_files(spec)],
    )


def mapper_for(
    scene: Scene, pipeline: Pipeline, cache: str | Path | None, array: str | None = None
) -> Mapper:
    """With all that the last mapper has computed, if the cube is the same. `array` is as in `_Recent`."""
    last = _recent[-1].mapper if _recent else None
    if last and (scene.cube is last.scene.cube or scene.cube.digest == last.scene.cube.digest):
        # Another scene may place the same cube elsewhere, so the array only stands for its own.
        array = array or (_recent[-1].array if scene.origin is last.scene.origin else None)
        scene = replace(scene, cube=last.scene.cube)
    else:
        last = None
    last = last if last and last.cache.folder == cache_folder(cache) else None
    labelled, is_known = int(np.count_nonzero(scene.labels)), last and _is_same(last.pipeline, pipeline)
    if last and is_known:
        mapper = last.for_scene(scene)
    else:
        mapper = Mapper(scene, pipeline, last.cache if last else FeatureCache(cache, Warner()))
    if not is_known or labelled > _SURELY_AFFORDABLE:
        Resources(mapper.cache).check(pipeline, scene.cube, labelled, len(class_ids(scene.labels)))
    _recent[:] = [_Recent(mapper, array)]
    return mapper


def array_labels(
    labels: Any, origin: str, zero_is_class: bool = False, nodata: float | None = None
) -> LabelMap:
    values, marks = np.ma.getdata(labels), [] if nodata is None else [nodata]
    ids, notices = whole_ids(np.asarray(values), np.ma.getmaskarray(labels), marks, zero_is_class, origin)
    return LabelMap(ids, notices=notices)


def _is_same(first: Pipeline, second: Pipeline) -> bool:
    """Objects of the user's may have changed since, so only hsiexp's own methods count."""
    return (
        all(map(is_hsiexps_own, (*first.methods, *second.methods))) and first.identity() == second.identity()
    )


def _digest(cube: Any, labels: Any, keys: dict[str, Any]) -> str | None:
    """Of a plain array and all that decides how it is read. It is many times as quick as the cache's own."""
    if (
        type(cube) is not np.ndarray
        or cube.dtype.kind not in "biuf"
        or cube.ndim != 3
        or keys.keys() - {"class_names"}
    ):
        return None
    digest = xxhash.xxh3_128(
        f"{cube.shape}{cube.strides}{cube.dtype.str}{getattr(labels, 'shape', None)}".encode()
    )
    for plane in cube.T if cube.flags.f_contiguous else cube:
        digest.update(np.ascontiguousarray(plane).data)
    return digest.hexdigest()


def _relabelled(scene: Scene, labels: Any, keys: dict[str, Any], inherits: bool) -> Scene | None:
    """The scene with other labels, if nothing about them needs the loader's care. It `inherits` the class names."""
    labels = scene.labels if labels is None and inherits else labels
    names = keys.get("class_names", scene.class_names if inherits else {})
    if not (
        type(labels) is np.ndarray
        and labels.dtype.kind in "iu"
        and labels.shape == scene.cube.shape
        and keys.keys() <= {"class_names"}
        and isinstance(names, dict)
        and all(
            type(k) is int and k > 0 and isinstance(name, str) and name == plain(name) != ""
            for k, name in names.items()
        )
        and len(set(names.values())) == len(names)
    ):
        return None
    found = array_labels(labels, "the labels array")
    if found.notices or len(class_ids(found.ids)) < 2 or found.ids[~scene.cube.valid].any():
        return None
    found.source = "the labels array"
    notices = (
        orientation_notices([found], scene.cube.data, scene.cube.valid) if labels is not scene.labels else []
    )
    origin = scene.origin and replace(
        scene.origin, labels=found.ids, file_names=scene.origin.file_names if inherits else {}
    )
    return replace(scene, labels=found.ids, class_names=dict(names), notices=notices, origin=origin)
