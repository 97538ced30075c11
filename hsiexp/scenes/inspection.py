"""Says how a file or a scene is read."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.bands import units_text
from hsiexp.scenes.cleaning import survey as survey_cube
from hsiexp.scenes.field import field_format, read_survey
from hsiexp.scenes.field.survey import number_classes
from hsiexp.scenes.grid import WHOLE, crs_text
from hsiexp.scenes.image import without_alpha
from hsiexp.scenes.inputs import expand
from hsiexp.scenes.labels import counted, few, raster_labels
from hsiexp.scenes.layout import UNNAMED, CubeFinder, Image, map_options, named
from hsiexp.scenes.loading import LazyScene
from hsiexp.scenes.readers import open_file
from hsiexp.scenes.readers.stored import Contents, require_memory, shape_text
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.slabs import row_slabs
from hsiexp.scenes.spec import DatasetSpec, listed
from hsiexp.scenes.stacking import find_cube

_MOST_ARRAYS = 8
_MOST_LISTED_CLASSES = 100


@dataclass
class Description:
    facts: dict[str, str]
    classes: list[tuple[int, str, int]] = field(default_factory=list)
    """Each class's id, name and size."""
    unit: str = "Pixels"
    notices: list[str] = field(default_factory=list)


def describe_file(path: Path, key: str | None, spec: DatasetSpec) -> list[Description]:
    """The file, then each array in it that could be a cube or labels. A folder or a pattern is one cube."""
    if len(listed(spec.cube)) > 1 or expand(path) != [path]:
        image = find_cube(spec.cube or path, key, None).alone()
        facts = {"Files": few(image.contents.files), "Format": image.contents.format}
        return [Description(facts), _describe_array(image, spec)]
    if field_format(path):
        return [_describe_survey(path, key, spec)]
    contents = open_file(path)
    head = Description({"File": few(contents.files), "Format": contents.format})
    if len(contents.arrays) > 1:
        head.facts["Arrays"] = few(contents.arrays, 30)
    images = _candidates(contents, key)
    if len(images) > 1:
        head.facts["Choice"] = "by shape; where several fit, dataset.cube_key or dataset.labels_key names one"
    return [
        head,
        *(_describe_array(image, spec, len(contents.arrays) > 1) for image in images[:_MOST_ARRAYS]),
    ]


def describe_scene(scene: Scene | LazyScene) -> Description:
    if isinstance(scene, Scene):
        valid, bands, wavelengths = scene.cube.valid, scene.cube.bands, scene.wavelengths
    else:
        valid, bands, wavelengths = scene.valid, len(scene.reader.needed), scene.reader.bands.wavelengths
    facts = {
        "Scene": scene.name,
        "Shape": f"{shape_text((*valid.shape, bands))} (rows × cols × bands)",
        "Grid": str(scene.grid),
        "Valid pixels": f"{valid.sum():,}",
    }
    facts |= _wavelength_facts(wavelengths) | ({"Credit": scene.credit} if scene.credit else {})
    return _with_classes(Description(facts, notices=scene.notices), scene.labels, scene.class_names)


def _candidates(contents: Contents, key: str | None) -> list[Image]:
    arrays, refusals = named(contents, key, "--key"), []
    try:
        maps = map_options(contents, key, "--key")
    except InputError:
        maps = []
    try:
        cubes = CubeFinder(contents, key, None).each()
    except InputError as refusal:
        cubes, refusals = [], [refusal]
    cubes = [cube for cube in cubes if cube.shape[2] > 1]
    taken = {name for cube in cubes for name in (cube.array.name, *cube.contents.variables)}
    is_product = key is None and any(cube.contents.is_image for cube in cubes)
    maps = [m for m in maps if m.array.name not in taken and (m.contents.is_image or not is_product)]
    if not cubes + maps:
        if refusals and contents.select:
            raise refusals[0]
        raise InputError(f"{contents.path} holds neither a cube nor a label map, only {few(arrays)}.")
    return cubes + maps


def _value_facts(image: Image) -> dict[str, str]:
    low = high = np.nan
    total = first = 0.0
    with np.errstate(all="ignore"):
        for slab in row_slabs(image, WHOLE):
            values = image.read(slab)
            low = np.fmin(low, float(np.fmin.reduce(values, axis=None)))
            high = np.fmax(high, float(np.fmax.reduce(values, axis=None)))
            total, first = total + values.sum(dtype=np.float64), first + values[..., 0].sum(dtype=np.float64)
    summary = f"{low:.8g} to {high:.8g}, with sum {total:.12g}"
    return {
        "Type": values.dtype.name,
        "Values": summary + f" (first band {first:.12g})" * (image.shape[2] > 1),
    }


def _declared_facts(image: Image) -> dict[str, str]:
    array = image.array
    marks = [
        *([] if array.nodata is None else [array.nodata]),
        *(m for gaps in array.gaps for m in gaps.marks),
    ]
    missing = [f"{mark:.8g}" for mark in marks]
    missing += [
        f"outside {g.low:.8g} to {g.high:.8g}" for g in array.gaps if np.isfinite([g.low, g.high]).any()
    ]
    facts = {"Nodata": few(dict.fromkeys(missing)) or "not declared"}
    if units := image.units(np.arange(image.shape[2])):
        facts["Units"] = f"{units_text(units)}; the values are used as stored"
    return (
        facts | {"Grid": str(image.grid)} | _wavelength_facts(image.contents.wavelengths_of(image.shape[2]))
    )


def _describe_array(image: Image, spec: DatasetSpec, among_others: bool = False) -> Description:
    contents, image = image.contents, image.held()
    require_memory(contents.path, image.grid.shape, 8, "Masking")
    is_named = among_others or not (contents.is_image or contents.format in UNNAMED)
    facts = {"Variable": few(map(plain, contents.variables or [image.array.name]))} if is_named else {}
    facts["Shape"] = f"{shape_text(image.shape)} (rows × cols × bands)"
    facts |= _value_facts(image) | _declared_facts(image)
    description = Description(facts)
    if image.shape[2] == 1 or contents.format in ("PNG", "BMP"):
        try:
            labels = raster_labels(image, WHOLE, spec.labels_nodata)
        except InputError as refusal:
            facts["As labels"] = f"no; {refusal}".replace(str(contents.path), "the file")
        else:
            description.notices = labels.notices
            return _with_classes(description, labels.ids, labels.names)
    try:
        valid, bands, description.notices = survey_cube(without_alpha(image), WHOLE, spec.nodata)
    except InputError as refusal:
        facts["As a cube"] = f"no; {refusal}".replace(str(contents.path), "the file")
    else:
        facts["As a cube"] = f"{counted(len(bands), 'usable band')}, {valid.sum():,} valid pixels"
    return description


def _describe_survey(path: Path, layer: str | None, spec: DatasetSpec) -> Description:
    survey = read_survey(path, spec, None, layer)
    entries = number_classes(survey, spec)
    system = crs_text(survey.crs) if survey.crs else "the cube's CRS"
    facts = {
        "File": str(path),
        "Format": survey.format,
        "Class column": plain(survey.column),
        "Coordinates": "rows and columns, counted from 0" if survey.in_pixels else system,
        "Extent": survey.extent(),
    }
    description = Description(facts, unit="Entries", notices=survey.notices + entries.notices)
    return _with_classes(description, entries.ids, entries.names)


def _wavelength_facts(wavelengths: np.ndarray | None) -> dict[str, str]:
    known = [] if wavelengths is None else wavelengths[~np.isnan(wavelengths)].tolist()
    return {"Wavelengths": f"{known[0]:g} to {known[-1]:g} nm"} if known else {}


def _with_classes(description: Description, ids: np.ndarray, names: dict[int, str]) -> Description:
    sizes = Counter(ids[ids > 0].tolist())
    description.facts["Labels"] = f"{sizes.total():,} {description.unit.lower()} in {len(sizes)} classes"
    if len(sizes) <= _MOST_LISTED_CLASSES:
        description.classes = [(k, names.get(k, ""), sizes[k]) for k in sorted(sizes)]
    return description
