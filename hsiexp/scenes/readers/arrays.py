"""Arrays and scenes from Python, presented as a file would be."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.scenes.in_memory import InMemory
from hsiexp.scenes.readers import cf
from hsiexp.scenes.readers.stored import Contents, Index, Stored


def open_array(source: InMemory, role: str) -> Contents:
    path = Path(f"the {role} array")
    contents = Contents(path, "array", [], name="array", digests={path.name: source.digest})
    if source.kind == "scene":
        return _scene(contents, source.value, role)
    if source.kind == "DataArray":
        return _data_array(contents, source.value)
    contents.arrays.append(_stored(role, source.value))
    return contents


def _stored(name: str, array: np.ndarray) -> Stored:
    if not np.ma.is_masked(array):
        return Stored.in_memory(name, np.asarray(array))
    dtype = np.promote_types(array.dtype, np.float32)

    def fetch(index: Index) -> np.ndarray:
        return np.ma.filled(array[index].astype(dtype), np.nan)

    return Stored(name, array.shape, dtype, fetch)


def _scene(contents: Contents, scene: Any, role: str) -> Contents:
    contents.name, contents.is_image = scene.name, True
    contents.crs, contents.transform = scene.crs, scene.transform
    contents.gcps, contents.gcps_crs = scene.gcps, scene.gcps_crs
    if role == "labels":
        contents.arrays.append(Stored.in_memory(role, scene.labels[..., None]))
        contents.class_names = scene.class_names
        return contents
    array = Stored.in_memory(role, scene.cube.data)
    if bands := scene.origin and scene.origin.bands:
        array = replace(array, scale=bands.scale, offset=bands.offset)
    contents.arrays.append(array)
    contents.wavelengths = scene.wavelengths
    contents.coverage = lambda window: scene.cube.valid[window].copy()
    return contents


def _data_array(contents: Contents, data: Any) -> Contents:
    def variable(name: object, item: Any) -> cf.Variable:
        # What xarray has applied already, it moves from the attributes to the encoding.
        attributes = {
            key: item.encoding[key] for key in ("grid_mapping",) if key in item.encoding
        } | item.attrs
        if item.encoding.keys() & {"scale_factor", "add_offset"}:
            scale, offset = item.encoding.get("scale_factor", 1), item.encoding.get("add_offset", 0)
            for key in attributes.keys() & {"valid_range", "valid_min", "valid_max"}:
                if np.asarray(attributes[key]).dtype.kind in "iu":  # still in the packed units
                    slack = {"valid_min": -0.5, "valid_max": 0.5}.get(key, np.array([-0.5, 0.5]))
                    attributes[key] = (np.asarray(attributes[key]) + slack) * scale + offset
        values = item.variable
        dims = tuple(map(str, item.dims))
        return cf.Variable(str(name), dims, item.shape, item.dtype, attributes, lambda i: values[i].values)

    main = variable(data.name or "data", data)
    others = [variable(name, item) for name, item in data.coords.items() if name != main.name]
    contents.name = str(data.name or "array")
    return cf.describe(contents, [main], others, {})
