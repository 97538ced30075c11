"""Zip files. Only the wanted members are unpacked, under names of hsiexp's choosing, and within a bound."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from hsiexp.core.errors import InputError, size_text
from hsiexp.core.text import plain
from hsiexp.scenes.field import unread
from hsiexp.scenes.field.vectors import chosen_layer
from hsiexp.scenes.labels import few

LARGEST_UNPACKED = 256 * 10**6
_LAYERS = ((".shp", ".gpkg", ".geojson", ".kml", ".fgb"), (".json", ".csv", ".tsv", ".xlsx"))  # by preference
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def require_bounded(path: Path, members: Sequence[zipfile.ZipInfo]) -> None:
    """Python unpacks no more than a member declares, so the declared sizes bound the work."""
    if (size := sum(member.file_size for member in members)) > LARGEST_UNPACKED:
        raise InputError(
            f"{path} would unpack to {size_text(size)}, and hsiexp unpacks at most {size_text(LARGEST_UNPACKED)}. "
            "If you trust it, unpack it yourself, or save its labels as GeoPackage or CSV."
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{path} is protected by a password. Unpack it first.")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(
            f"{path} uses another compression than a zip's usual one (deflate). Unpack it first."
        )


@contextmanager
def unpacked(path: Path, key: str | None) -> Iterator[tuple[Path, str | None]]:
    """The archive's one layer as a file, and `key` unless it was spent on choosing that."""
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        members = {
            PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist() if not m.is_dir()
        }
        members = {
            n: m for n, m in members.items() if "__MACOSX" not in n.parts and not n.name.startswith("._")
        }
        chosen, key = _layer(path, list(members), key)
        ends = _SHAPEFILE if chosen.suffix.lower() == ".shp" else (chosen.suffix.lower(),)
        wanted = {
            name.suffix.lower(): member
            for name, member in members.items()
            if str(name.with_suffix("")).lower() == str(chosen.with_suffix("")).lower()
            and name.suffix.lower() in ends
        }
        require_bounded(path, list(wanted.values()))
        stem = re.sub(r"[^\w -]", "_", chosen.stem)[:60]
        for suffix, member in wanted.items():
            with archive.open(member) as source, Path(folder, stem + suffix).open("wb") as target:
                shutil.copyfileobj(source, target)
        file = Path(folder, stem + ends[0])
        try:
            yield file, key
        except InputError as error:
            error.args = (str(error).replace(str(file), f"{path} ({plain(chosen)})"),)
            raise


def _layer(path: Path, names: list[PurePosixPath], key: str | None) -> tuple[PurePosixPath, str | None]:
    if any(name.name in (".zarray", ".zgroup", "zarr.json") for name in names):
        raise InputError(
            f"{path} is a zipped Zarr store, which hsiexp does not read. Save it as netCDF, with xarray's "
            "open_zarr and to_netcdf."
        )
    layers = next(filter(None, ([n for n in names if n.suffix.lower() in ends] for ends in _LAYERS)), [])
    if not layers:
        for name in names:
            start = "Iout" if name.suffix == ".roi" else ""  # ImageJ saves its sets of regions as a zip
            unread.refuse_known(path, start, name.parent.name if name.parent.suffix == ".gdb" else name.name)
        raise InputError(
            f"{path} is a zip archive with no Shapefile, GeoPackage, GeoJSON, KML or table in it, only "
            f"{few(plain(name.name) for name in names) or 'folders'}. Unpack it, and name the file to read."
        )
    if len(layers) == 1:
        return layers[0], None if key in (layers[0].stem, layers[0].name, str(layers[0])) else key
    stems = [name.stem for name in layers]
    short = [name.stem if stems.count(name.stem) == 1 else str(name) for name in layers]
    exact = [name for name in layers if key == str(name)] or [name for name in layers if key == name.name]
    return exact[0] if len(exact) == 1 else layers[short.index(chosen_layer(path, short, key))], None
