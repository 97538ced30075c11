"""An array that stands where a config names a file."""

import hashlib
import re
import sys
from typing import Any

PLACEHOLDER = re.compile(r"<(array|DataArray|scene) .*sha256 [0-9a-f]+>")


class InMemory:
    """A NumPy array, an xarray DataArray or a Scene. It is compared by its content, and never changed."""

    def __init__(self, value: Any) -> None:
        self.value = value = _scene_in(value) or value
        self.kind = "scene" if _scene_in(value) else "DataArray" if _is_data_array(value) else "array"
        values = value.cube.data if self.kind == "scene" else value
        if getattr(values.dtype, "kind", "") not in tuple("biuf") or 0 in values.shape:
            raise ValueError(f"needs an array of real numbers, not one of {values.dtype} in {values.shape}")
        self.layout = f"{' × '.join(map(str, values.shape))} {values.dtype.name}"
        digest = hashlib.sha256()
        for part in _identity(value, self.kind):
            _feed(digest, part)
        self.digest = digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InMemory) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.layout}, sha256 {self.digest[:16]}>"

    def __deepcopy__(self, memo: Any) -> "InMemory":
        return self


def wrapped(value: Any) -> Any:
    """`value` as InMemory if it is an array or a scene, and else as it is."""
    if _scene_in(value) or _is_data_array(value):
        return InMemory(value)
    if hasattr(value, "data_vars"):
        raise ValueError("needs one variable of the Dataset, such as data['reflectance'] or data.to_array()")
    if hasattr(value, "__array__"):
        import numpy as np

        return InMemory(np.asanyarray(value) if np.ma.isMaskedArray(value) else np.asarray(value))
    return value


def is_scene(value: Any) -> bool:
    return value.kind == "scene" if isinstance(value, InMemory) else bool(_scene_in(value))


def _scene_in(value: Any) -> Any:
    """The Scene that `value` is or carries. None can exist before its module is loaded."""
    if not (module := sys.modules.get("hsiexp.scenes.scene")):
        return None
    return next((v for v in (value, getattr(value, "scene", None)) if isinstance(v, module.Scene)), None)


def _is_data_array(value: Any) -> bool:
    return "xarray" in sys.modules and isinstance(value, sys.modules["xarray"].DataArray)


def _identity(value: Any, kind: str) -> list[Any]:
    """All that reading takes from the value."""
    if kind == "scene":
        facts = value.class_names, value.crs, value.transform and tuple(value.transform), value.gcps
        return [value.cube.data, value.cube.valid, value.labels, value.wavelengths, facts]
    if kind == "array":
        return [value]
    parts = [
        value.dims,
        value.data,
        value.attrs,
        [value.encoding.get(k) for k in ("scale_factor", "add_offset")],
    ]
    for name, coordinate in value.coords.items():
        parts += [name, coordinate.values, coordinate.attrs]
    return parts


def _feed(digest: Any, part: Any) -> None:
    import numpy as np

    if isinstance(part, dict):
        for key in sorted(part, key=str):
            _feed(digest, key)
            _feed(digest, part[key])
    elif not getattr(part, "ndim", 0) or part.dtype.kind not in "biuf":
        digest.update(repr(part.tolist() if hasattr(part, "tolist") else part).encode())
    else:
        digest.update(f"{part.shape}{part.dtype.str}".encode())
        step = max(1, 2**22 * len(part) // max(part.size, 1))
        for start in range(0, len(part), step):  # in pieces, as a view or a lazy array has to be copied
            piece = part[start : start + step]
            digest.update(np.ascontiguousarray(piece).data)
            if np.ma.is_masked(piece):
                digest.update(np.packbits(piece.mask).data)
