"""Opens another cube against the description of a training cube's bands."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.scenes.bands import Bands, bands_of, units_text
from hsiexp.scenes.cleaning import empty_bands, no_data_in
from hsiexp.scenes.image import without_alpha
from hsiexp.scenes.in_memory import InMemory, is_scene
from hsiexp.scenes.labels import counted
from hsiexp.scenes.layout import Image
from hsiexp.scenes.readers.stored import shape_text
from hsiexp.scenes.references import References, read_references
from hsiexp.scenes.resampling import TOLERANCE_NM, plan_resampling
from hsiexp.scenes.spec import SceneSpec, checked
from hsiexp.scenes.stacking import find_cube
from hsiexp.scenes.windows import CubeReader

_LARGE_BLOCKS = 2**30
_SAME_BANDS = "A trained method only applies to a cube with the same bands."
_OR_RESAMPLE = " If its wavelengths cover the training cube's, --resample interpolates them."


def open_cube(
    source: Any,
    bands: Bands,
    *,
    white: Any = None,
    dark: Any = None,
    resample: bool = False,
    cube_key: str | list[str] | None = None,
    nodata: float | None = None,
    axes: list[str] | None = None,
) -> CubeReader:
    """`source` is whatever `dataset.cube` may be. Only headers and a small sample are read."""
    spec = checked(
        SceneSpec, cube=source, white=white, dark=dark, cube_key=cube_key, nodata=nodata, axes=axes
    )
    image = without_alpha(_find(spec, bands, resample)).held()
    contents = image.contents
    nodata = bands.nodata if spec.nodata is None else spec.nodata
    reader = CubeReader(image, bands, bands.kept, nodata, notices=list(image.notices), files=contents.files)
    empty = empty_bands(image, reader.patches, nodata)
    try:
        reader.needed = _same_bands(image, bands, spec.cube, reader.notices)
        if empty[reader.needed].any():
            raise no_data_in(contents.path, reader.needed[empty[reader.needed]])
    except InputError:
        if not resample:
            raise
        _resample(reader, empty)
    if flagged := np.intersect1d(reader.needed, contents.bad_bands).size:
        reader.notices.append(
            f"{contents.path.name} flags {counted(flagged, 'band')} as bad that training used."
        )
    if spec.white or spec.dark or bands.white is not None or bands.dark is not None:
        _calibrate(reader, spec)
    if not reader.references or reader.references.white is None:
        _convert_units(reader)
    if math.prod(reader.chunk) * len(reader.needed) * image.array.dtype.itemsize > _LARGE_BLOCKS:
        reader.notices.append(
            f"{contents.path.name} is stored in blocks of {shape_text(reader.chunk)} pixels, which are unpacked "
            "again for each window. It is mapped faster from smaller blocks, as `nccopy -c` or "
            "`gdal_translate -co TILED=YES` writes them."
        )
    level = reader.typical()
    if level is not None and max(level, bands.typical) > 10 * min(level, bands.typical):
        reader.notices.append(
            f"Values in {contents.path.name} are about {level:.3g}, and in the training cube about "
            f"{bands.typical:.3g}. The map means nothing unless both are in the same units."
        )
    return reader


def _find(spec: SceneSpec, bands: Bands, resample: bool) -> Image:
    try:
        finder = find_cube(spec.cube, spec.cube_key or bands.cube_key, spec.axes)
    except InputError:  # this file may name its cube differently
        if spec.cube_key or not bands.cube_key:
            raise
        finder = find_cube(spec.cube, None, spec.axes)
    if spec.axes:
        return finder.alone()
    image = finder.with_bands(bands.stored, bands.order)
    if image.shape[2] != bands.stored and not finder.contents.is_image:
        counts = [n for n in image.array.shape if resample and finder.contents.wavelengths_of(n) is not None]
        return finder.with_bands(counts[0] if counts else len(bands.kept), bands.order)
    return image


def _same_bands(image: Image, bands: Bands, source: Any, notices: list[str]) -> np.ndarray:
    """Which of the image's bands are those that training kept."""
    path, count = image.contents.path, image.shape[2]
    own = image.contents.wavelengths_of(count)
    comparable = own is not None and bands.wavelengths is not None
    remedy = _SAME_BANDS + _OR_RESAMPLE * comparable
    needed = bands.kept
    if is_scene(source) and (loaded := bands_of(source.value)).stored == bands.stored:
        if len(lost := np.setdiff1d(bands.kept, loaded.kept)):
            raise no_data_in(path, lost)
        needed = np.searchsorted(loaded.kept, bands.kept)
    elif count == len(bands.kept) != bands.stored and (comparable or isinstance(source, InMemory)):
        needed = np.arange(count)
        if not comparable:
            notices.append(
                f"The {count} bands of {path.name} are taken as those that training kept of {bands.stored}."
            )
    elif count != bands.stored:
        raise InputError(f"{path} has {count} bands, but the training cube has {bands.stored}. {remedy}")
    if own is not None and bands.wavelengths is not None:
        apart = np.nan_to_num(np.abs(own[needed] - bands.wavelengths))
        if apart[worst := apart.argmax()] > TOLERANCE_NM:
            raise InputError(
                f"{path} has other wavelengths than the training cube: band {needed[worst] + 1} lies at "
                f"{own[needed[worst]]:g} nm instead of {bands.wavelengths[worst]:g} nm. {remedy}"
            )
    return needed


def _resample(reader: CubeReader, empty: np.ndarray) -> None:
    contents, wanted = reader.image.contents, reader.bands.wavelengths
    own = contents.wavelengths_of(len(empty))
    if own is None or wanted is None or np.isnan(wanted).any():
        lacking = contents.path if own is None else "the training cube"
        raise InputError(
            f"{contents.path} has other bands than the training cube, and cannot be resampled, as {lacking} does "
            "not give a wavelength for each band. Add them to its header."
        )
    usable = np.setdiff1d(np.flatnonzero(~empty & np.isfinite(own)), contents.bad_bands)
    reader.resampling = plan_resampling(own, usable, wanted, contents.path)
    reader.needed = reader.resampling.bands
    reader.notices.append(
        f"{contents.path.name}: its {len(own)} bands are resampled to the training cube's {len(wanted)} "
        "wavelengths by linear interpolation."
    )


def _calibrate(reader: CubeReader, spec: SceneSpec) -> None:
    """With the cube's own references, and with the training cube's for those that it lacks."""
    bands, image, name = reader.bands, reader.image, reader.image.contents.path.name
    own, sources = read_references(spec.white, spec.dark, image, reader.nodata)
    own = own.of_bands(reader.needed)
    reader.files = reader.files + [file for contents in sources for file in contents.files]
    if not sources and bands.white is not None and (raw := reader.typical()) is not None:
        counts = bands.typical * float(np.nanmean(np.abs(bands.white)))
        if _distance(raw, bands.typical) + math.log(3) < _distance(raw, counts):
            reader.notices.append(
                f"{name} is taken as reflectance already, as its values are about {raw:.3g}."
            )
            return
    means = {"white": own.white, "dark": own.dark}
    for role, trained in (("white", bands.white), ("dark", bands.dark)):
        if means[role] is None and trained is not None:
            if reader.resampling or len(trained) not in (1, image.shape[1]):
                raise InputError(
                    f"{image.contents.path} has other columns or bands than the training cube's {role} reference. "
                    f"Give its own with --{role}."
                )
            means[role] = trained
            reader.notices.append(
                f"{name} is calibrated with the training cube's {role} reference. If the light or the exposure has "
                f"changed, give its own with --{role}."
            )
    reader.references = References(**means)
    if not reader.references.live_columns().any():
        raise InputError(f"{name}: the white reference is no brighter than the dark one. Are they swapped?")
    reader.notices += reader.references.notices(name)


def _convert_units(reader: CubeReader) -> None:
    """Values go to the units that the file declares, and from there to the training cube's."""
    bands, name = reader.bands, reader.image.contents.path.name
    own = reader.image.units(reader.needed)
    trained = None if bands.scale is None or bands.offset is None else (bands.scale, bands.offset)
    scale, offset = own or (np.ones(len(reader.needed)), np.zeros(len(reader.needed)))
    to_scale, to_offset = trained or (np.ones(len(bands.kept)), np.zeros(len(bands.kept)))
    if reader.resampling:
        converted = replace(reader, before=(scale, offset), after=(1 / to_scale, -to_offset / to_scale))
    else:
        converted = replace(reader, before=(scale / to_scale, (offset - to_offset) / to_scale))
    converted.patches = reader.patches
    steps = [step for step in (converted.before, converted.after) if step]
    factor = np.concatenate([scale, to_scale]) if reader.resampling else None
    if all(np.allclose(a, 1, 1e-6, 0) and np.allclose(b, 0, 0, 1e-6 * bands.typical) for a, b in steps) or (
        factor is not None and np.ptp(factor) == 0 == np.ptp(np.concatenate([offset, to_offset]))
    ):
        return
    # An export often loses its scale, so silence is not always a scale of 1.
    raw = None if own and trained else reader.typical()
    if raw and _distance(raw, bands.typical) + math.log(3) < _distance(
        converted.typical() or 0, bands.typical
    ):
        reader.notices.append(
            f"Only {name if own else 'the training cube'} declares a scale or offset. The values of {name} are "
            "used as stored, since they are then closer to the training cube's."
        )
        return
    reader.before, reader.after = converted.before, converted.after
    reader.notices.append(
        f"{name} is converted to the training cube's units: it declares {units_text(own)}, and the training "
        f"cube {units_text(trained)}."
    )


def _distance(level: float, other: float) -> float:
    return abs(math.log(max(level, 1e-30) / max(other, 1e-30)))
