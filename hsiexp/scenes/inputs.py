"""The files that a `dataset` block stands for."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hsiexp.core.errors import InputError
from hsiexp.scenes.catalogue import CATALOGUE, SceneFile, how_to_get
from hsiexp.scenes.field import field_format
from hsiexp.scenes.labels import few
from hsiexp.scenes.readers import envi, missing_file, open_file
from hsiexp.scenes.readers.unread import refuse_folder
from hsiexp.scenes.spec import DatasetSpec, listed

_RASTERS = {".tif": ".tif", ".tiff": ".tif", ".hdr": ".hdr", ".img": ".img", ".jp2": ".jp2"}
_PICTURES = {".png": ".png", ".bmp": ".bmp"}
_SIDE_FILES = (".aux.xml", ".ovr", ".msk", ".prj", ".tfw", ".tifw", ".pgw", ".wld", ".sta", ".enp", ".rrd")


def missing_inputs(spec: DatasetSpec) -> list[str]:
    """A message for each scene or file that is not there, saying what to do. Nothing is read."""
    lines = []
    if spec.name and any(not file.find() for file in catalogue_files(spec) if file):
        lines.append(how_to_get(spec.name))
    for key in ("cube", "labels", "white", "dark"):
        for path in _paths(getattr(spec, key)):
            if key in ("white", "dark") and (cubes := _paths(spec.cube)):
                path = beside(path, cubes[0])
            if not os.path.exists(path) and not (is_pattern(path) and key == "cube" and _matches(path)):
                lines.append(f"dataset.{key}: {_absent(path) if key == 'cube' else missing_file(path)}")
    return lines


def catalogue_files(spec: DatasetSpec) -> tuple[SceneFile | None, SceneFile | None]:
    if not spec.name:
        return None, None
    return CATALOGUE[spec.name].cube, None if spec.labels else CATALOGUE[spec.name].labels


def input_files(spec: DatasetSpec) -> list[Path]:
    """The files that are named, and those that belong to them, such as an ENVI header's binary."""
    if missing := missing_inputs(spec):
        raise InputError("\n".join(missing))
    files = [path for file in catalogue_files(spec) if file and (path := file.find())] + cube_files(spec.cube)
    for path in _paths(spec.labels):
        files += [path] if field_format(path) else [path, *open_file(path).files]
    for path in _paths(spec.white) + _paths(spec.dark):
        files += cube_files(beside(path, cubes[0]) if (cubes := _paths(spec.cube)) else path)
    return list(dict.fromkeys(files))


def cube_files(source: Any) -> list[Path]:
    named = [file for path in _paths(source) for file in expand(path)]
    return list(dict.fromkeys(named + [part for path in named for part in open_file(path).files]))


def beside(reference: Path, cube: Path) -> Path:
    """A reference capture's path, with the cube's own `{folder}` and `{stem}` filled in."""
    text = str(reference)
    if "{folder}" in text:
        text = str(cube.parent) + text.partition("{folder}")[2]
    return Path(text.replace("{stem}", cube.stem))


def is_pattern(path: Path) -> bool:
    return bool(re.search(r"[*?]|\[.+\]", str(path))) and not os.path.exists(path)


def expand(path: Path) -> list[Path]:
    """The files of a folder or a pattern, with B2 before B10. Any other path stands for itself."""
    if is_pattern(path):
        if not (found := _matches(path)):
            raise InputError(_absent(path))
        return found
    return _rasters_in(path) if os.path.isdir(path) else [path]


def _paths(source: Any) -> list[Path]:
    return [Path(item) for item in listed(source) if isinstance(item, str | os.PathLike)]


def _absent(path: Path) -> str:
    if re.search(r"[*?]", str(path)):
        return f"No file matches {path}. Check the pattern and its letter case."
    return missing_file(path)


def _matches(pattern: Path) -> list[Path]:
    # The folders above may have brackets in their names, so only what does not exist is a pattern.
    root = next(parent for parent in pattern.parents if os.path.isdir(parent))
    try:
        return _data_files(root.glob(str(pattern.relative_to(root))))
    except ValueError as error:
        raise InputError(f"{pattern} is not a valid pattern ({error}).") from error


def _data_files(paths: Iterator[Path]) -> list[Path]:
    """Without hidden files and side files, and with one name for each header and its data."""
    files = {
        path
        for path in paths
        if path.is_file() and not path.name.startswith(".") and not path.name.lower().endswith(_SIDE_FILES)
    }
    tiffs = {path for path in files if path.suffix.lower() in (".tif", ".tiff")}
    files -= {envi.header_of_tiff(path) for path in tiffs}
    files -= {path for path in files if (header := envi.find_header(path)) != path and header in files}
    return sorted(files, key=_natural)


def _rasters_in(folder: Path) -> list[Path]:
    """The files of the most numerous format. Pictures count only where there is nothing else."""
    refuse_folder(folder)
    try:
        files = _data_files(folder.iterdir())
    except PermissionError as error:
        raise InputError(f"{folder} cannot be read: permission denied.") from error
    kinds = defaultdict(list)
    for suffixes in (_RASTERS, _PICTURES):
        for path in files:
            if kind := suffixes.get(path.suffix.lower()):
                kinds[kind].append(path)
        if kinds:
            break
    ranked = sorted(kinds.values(), key=len, reverse=True)
    if not ranked or (len(ranked) > 1 and len(ranked[0]) < 2 * len(ranked[1])):
        held = f"with rasters of several kinds ({few(kinds)})" if ranked else "without GeoTIFF or ENVI files"
        example = f"*{(ranked[0] if ranked else files or [Path('a.tif')])[0].suffix}"
        raise InputError(
            f"{folder} is a folder {held}. Name the file in it, or several with a pattern such as "
            f"'{folder / example}'."
        )
    return ranked[0]


def _natural(path: Path) -> tuple[list[Any], str]:
    """Numbers sort by value, decimals too (450.5 before 451), and B8 comes before B8A and B9."""
    pieces = re.split(r"([0-9]+(?:\.[0-9]+)?)", str(path.with_suffix("")).casefold())
    if len(pieces) > 1:
        pieces[-1] = re.sub(r"[_\s-]", "\0", pieces[-1])
    return [float(piece) if k % 2 else piece for k, piece in enumerate(pieces)], path.name
