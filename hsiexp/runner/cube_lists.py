"""The cubes that the arguments of `predict` stand for."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from hsiexp.core.errors import InputError
from hsiexp.core.watcher import Watcher
from hsiexp.mapping.application import Reading
from hsiexp.mapping.container import is_model
from hsiexp.mapping.geotiff import layer_of
from hsiexp.scenes.bands import Bands
from hsiexp.scenes.inputs import beside, expand, is_pattern
from hsiexp.scenes.labels import few
from hsiexp.scenes.readers import envi
from hsiexp.scenes.stacking import find_cube

_CUBE_SUFFIXES = (
    ".tif",
    ".tiff",
    ".hdr",
    ".img",
    ".jp2",
    ".vrt",
    ".nc",
    ".nc4",
    ".h5",
    ".hdf5",
    ".he5",
    ".mat",
    ".npy",
    ".npz",
    ".lan",
)


def cubes_named(paths: Sequence[Path], bands: Bands, reading: Reading, watcher: Watcher) -> list[list[Path]]:
    """Each cube as its files, in order, and once. What cannot be listed stays, to fail on its own."""
    cubes: dict[Path, list[Path]] = {}
    for path in paths:
        files = _listed(path, reading)
        if len(files) > 1 and _are_one_cube(files, bands):
            watcher.notice(
                f"The {len(files)} files of {path} have the model's bands only together, so they are one cube."
            )
            groups = [files]
        else:
            groups = [[file] for file in files]
        for group in groups:  # a shell's pattern names an ENVI header and its binary too
            cubes.setdefault(_identity(group[0]), group)
    return list(cubes.values())


def _identity(file: Path) -> Path:
    """An ENVI binary goes by its header."""
    may_be_binary = file.is_file() and file.suffix.lower() not in set(_CUBE_SUFFIXES) - {".img"}
    return ((may_be_binary and envi.find_header(file)) or file).resolve()


def _listed(path: Path, reading: Reading) -> list[Path]:
    """Of a folder or a pattern, without the references, and without models and maps that hsiexp has put there."""
    files: list[Path] = []
    with suppress(InputError):
        if path.is_dir():
            files = [file for file in expand(path / "*") if file.suffix.lower() in _CUBE_SUFFIXES]
        elif is_pattern(path):
            files = expand(path)
    references = {
        _identity(beside(given, file)) for given in (reading.white, reading.dark) if given for file in files
    }
    return [
        file for file in files if not (_identity(file) in references or is_model(file) or layer_of(file))
    ] or [path]


def _are_one_cube(files: list[Path], bands: Bands) -> bool:
    total = 0
    for file in files:
        try:
            total += (count := find_cube(file, None, None).alone().shape[2])
        except InputError:
            count = 1
            total += 1
        if count >= bands.stored or total > bands.stored:
            return False
    return total == bands.stored


def require_one(cubes: list[list[Path]], output: Path) -> None:
    if len(cubes) > 1:
        raise InputError(
            f"-o {output} is one map, but there are {len(cubes)} cubes "
            f"({few((cube[0].name for cube in cubes), 3)}). Name a "
            "folder for their maps; or, if the files are the bands of one cube, add --join."
        )
