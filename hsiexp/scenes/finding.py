"""Brings a dataset's cube and labels together, before any of the cube is read."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes import embedded
from hsiexp.scenes.bands import Bands, bands_of
from hsiexp.scenes.catalogue import CATALOGUE, Entry
from hsiexp.scenes.field import field_format
from hsiexp.scenes.grid import WHOLE, Grid, Window
from hsiexp.scenes.image import without_alpha
from hsiexp.scenes.in_memory import InMemory, is_scene, wrapped
from hsiexp.scenes.inputs import catalogue_files, missing_inputs
from hsiexp.scenes.joining import join_labels
from hsiexp.scenes.labels import LabelMap, class_ids, counted, few, raster_labels
from hsiexp.scenes.layout import CubeFinder, Image, aligned, fitted, map_options, shapes_differ
from hsiexp.scenes.readers.stored import Contents, require_memory, shape_text
from hsiexp.scenes.references import References, read_references
from hsiexp.scenes.scene import Origin
from hsiexp.scenes.sources import read_labels
from hsiexp.scenes.spec import Crop, DatasetSpec, band_range, listed
from hsiexp.scenes.stacking import find_cube, open_source

_MANY_BANDS = 500
_NAMES_OF_ZERO = ("unlabelled", "unlabeled", "unclassified", "undefined", "background")


class Found:
    """The cube of a dataset, still unread, with its grid and its labels within the crop."""

    def __init__(self, spec: DatasetSpec, needs_classes: bool, whole: bool) -> None:
        if missing := missing_inputs(spec):
            raise InputError("\n".join(missing))
        self.spec, self.needs_classes = spec, needs_classes
        self.entry = CATALOGUE[spec.name] if spec.name else None
        self.label_digests: dict[str, str] = {}
        cube_file, labels_file = catalogue_files(spec)
        given = listed(spec.labels)
        if self.entry and not given:
            given = [(labels_file and labels_file.find()) or embedded.labels_file()]
        self._read(spec.cube or (cube_file and cube_file.find()) or embedded.cube_file(), given, whole)

        known = self.entry.class_names if self.entry and not spec.labels else {}
        blank = LabelMap(np.zeros(self.grid.cut(self.window).shape, np.int32))
        self.labels = join_labels(self.sources, spec, known) if given else blank
        origin = Path(
            " and ".join(str(item) if isinstance(item, Path) else "the labels array" for item in given)
        )
        if needs_classes:
            remedy = " ".join(["Label at least two.", *self.labels.notices])
            _require_classes(self.labels.ids, f"{origin} holds" if given else "The scene has", remedy)
        self.names = _class_names(spec, self.entry, self.labels, class_ids(self.labels.ids))
        self._kept = _kept_classes(self.labels.ids, spec.classes, origin, needs_classes)

    def _read(self, cube: Any, given: list[Any], whole: bool) -> None:
        """The first label raster shows the cube's shape. All other labels are read onto the grid found so."""
        spec = self.spec
        first: Any = next(
            (item for item in given if isinstance(item, InMemory) or not field_format(item)), None
        )
        opened = cache(lambda: open_source(first, "labels"))

        def options() -> list[Image]:
            return map_options(opened(), spec.labels_key, "dataset.labels_key")

        def labelled() -> tuple[int, int] | None:
            return shapes.pop() if first and len(shapes := {o.grid.shape for o in options()}) == 1 else None

        finder = find_cube(cube, spec.cube_key, spec.axes, given, labelled)
        if self.entry and not self.entry.cube:
            finder.contents.wavelengths = embedded.wavelengths()
        if first is None:
            image, picture = self._unaided(finder), None
        else:
            if whole and not spec.crop:
                finder.require_memory()
            image, picture = finder.matching(options())
        self.image, self.grid = without_alpha(image), image.grid
        if (
            picture
            and image.grid.transform is None
            and (picture.grid.transform is not None or not image.grid.gcps)
        ):
            self.grid = picture.grid
        self.window = _window(spec.crop, self.grid)
        if first is None:
            require_memory(image.contents.path, self.grid.shape, 8, "Labelling")
        self.sources = [
            self._raster(picture)
            if picture and item is first
            else self._array(item)
            if isinstance(item, InMemory)
            else read_labels(item, spec, self.grid, self.window, spec.labels_key, len(given) > 1)
            for item in given
        ]

    def _unaided(self, finder: CubeFinder) -> Image:
        image, contents = finder.alone(), finder.contents
        rows, cols, bands = image.shape
        if not (contents.is_image or self.spec.axes) and (bands == cols != rows or bands > _MANY_BANDS):
            contents.notices.append(
                f"{contents.path.name} is read as {rows} rows, {cols} columns and {bands} bands. If its "
                "bands come first, set dataset.axes: [bands, rows, cols]."
            )
        return image

    def _raster(self, picture: Image) -> LabelMap:
        labels = raster_labels(picture, self.window, self.spec.labels_nodata, self.spec.zero_is_class)
        labels.files = picture.contents.files
        labels.placed = self.image.grid.transform is not None and picture.grid.transform is not None
        self.label_digests |= picture.contents.digests
        return labels

    def _array(self, source: InMemory) -> LabelMap:
        option = aligned(map_options(open_source(source, "labels"), None, "dataset.labels_key")[0], self.grid)
        self.grid.require_same(option.grid, "The scene", option.contents.path)
        if not (picture := fitted(option, self.grid.shape)):
            raise shapes_differ("the scene", shape_text(self.grid.shape), [option])
        return self._raster(picture)

    def references(self) -> tuple[References | None, list[Contents]]:
        spec = self.spec
        return (
            read_references(spec.white, spec.dark, self.image, spec.nodata)
            if spec.white or spec.dark
            else (None, [])
        )

    def valid_labels(self, valid: np.ndarray, notices: list[str]) -> np.ndarray:
        """The labels of the classes to keep, on the valid pixels."""
        kept, path = self._kept, self.image.contents.path
        notices += self.labels.notices
        if self.image.shape[2] == 1:
            notices.append(
                f"{path.name} has only one band, so no spectrum can tell the classes apart. If each band has a "
                "file of its own, name their folder, a pattern or a list as the cube."
            )
        if hidden := np.count_nonzero(kept[~valid]):
            notices.append(f"{counted(hidden, 'labelled pixel')} without data left out.")
            before, kept = class_ids(kept), np.where(valid, kept, 0)
            if lost := sorted(set(before) - set(class_ids(kept))):
                notices.append(
                    f"No valid pixel is left of: {few(self.names.get(k, f'Class {k}') for k in lost)}."
                )
            if self.needs_classes:
                _require_classes(kept, f"The valid pixels of {path} hold", "Check dataset.nodata.")
        return kept

    def origin(self, kept: np.ndarray, bands: Bands) -> Origin:
        image, labels = self.image, self.labels
        return Origin(
            self.spec,
            self.grid,
            self.window,
            image.order,
            image.shape[2],
            kept,
            labels.ids,
            labels.names,
            bands,
        )

    def bands(self, kept: np.ndarray, typical: float, references: References | None) -> Bands:
        spec, image = self.spec, self.image
        wavelengths = image.contents.wavelengths_of(image.shape[2])
        units = None if references and references.white is not None else image.units(kept)
        bands = Bands(
            image.shape[2],
            kept,
            typical,
            image.order,
            None if wavelengths is None else wavelengths[kept],
            scale=units[0] if units else None,
            offset=units[1] if units else None,
            nodata=spec.nodata,
            cube_key=spec.cube_key,
            white=references.white if references else None,
            dark=references.dark if references else None,
        )
        if not (isinstance(spec.cube, InMemory) and is_scene(spec.cube)):
            return bands
        # Other cubes resemble the file that this scene was read from.
        source = bands_of(spec.cube.value)
        inherited = references or References(source.white, source.dark).of_bands(kept)
        return replace(
            source,
            kept=source.kept[kept],
            typical=typical,
            wavelengths=bands.wavelengths,
            scale=bands.scale,
            offset=bands.offset,
            white=inherited.white,
            dark=inherited.dark,
        )


def north_up(values: Any) -> Any:
    """A DataArray of rows × cols as an array that lies as a scene with its coordinates does; else `values`."""
    if not hasattr(values, "dims"):
        return values
    return map_options(open_source(wrapped(values), "labels"), None, "labels")[0].read()[..., 0]


def _window(crop: Crop | None, grid: Grid) -> Window:
    if crop is None:
        return WHOLE
    for name, span, length in (("rows", crop.rows, grid.shape[0]), ("cols", crop.cols, grid.shape[1])):
        if span and span[1] > length:
            raise InputError(f"dataset.crop.{name}: {list(span)} reaches beyond the scene's [0, {length}].")
    return slice(*crop.rows or (None,)), slice(*crop.cols or (None,))


def dropped_bands(spec: DatasetSpec, image: Image) -> Iterator[int]:
    for item in spec.drop_bands:
        numbers = band_range(item)
        if numbers[-1] > image.shape[2]:
            raise InputError(
                f"dataset.drop_bands: there is no band {numbers[-1]}; {image.contents.path.name} has bands "
                f"1 to {image.shape[2]}."
            )
        yield from (number - 1 for number in numbers)


def _require_classes(labels: np.ndarray, subject: str, remedy: str) -> None:
    if len(ids := class_ids(labels)) < 2:
        found = f"only one class ({ids[0]})" if ids else "no labelled pixel"
        raise InputError(f"{subject} {found}, and a classification needs two classes. {remedy}")


def _kept_classes(labels: np.ndarray, classes: list[int] | None, path: Path, strict: bool) -> np.ndarray:
    if not classes:
        return labels.copy()
    present = class_ids(labels)
    if strict and (absent := sorted(set(classes) - set(present))):
        raise InputError(
            f"dataset.classes: {path.name} has no class {few(absent)}. It has {few(present, 40)}."
        )
    kept = np.where(np.isin(labels, classes), labels, 0)
    if strict:
        _require_classes(kept, "dataset.classes names", "Name at least two.")
    return kept


def _class_names(
    spec: DatasetSpec, entry: Entry | None, labels: LabelMap, present: list[int]
) -> dict[int, str]:
    """The config's names, else the file's, else the catalogue's. No two classes get the same name."""
    given = spec.class_names or {}
    if isinstance(given, list):
        if len(given) >= (last := max(present, default=0)):
            first = 0 if len(given) > last and given[0].casefold() in _NAMES_OF_ZERO else 1
            ids = list(range(first, len(given) + first))
        elif len(given) in (len(present), len(spec.classes or ())):
            ids = present if len(given) == len(present) else list(spec.classes or ())
        else:
            raise InputError(
                f"dataset.class_names lists {counted(len(given), 'name')}, but the labels have "
                f"{len(present)} classes ({few(present, 40)}). Give one for each, or name them by id: "
                f"{{{present[0]}: ...}}."
            )
        given = dict(zip(ids, given, strict=True))
    usual = entry.class_names if entry and not spec.labels else {}
    names = {k: text for k, name in (usual | labels.names | given).items() if k > 0 and (text := plain(name))}
    uses = Counter(names[k] for k in present if k in names)
    return {k: f"{name} ({k})" if uses[name] > 1 else name for k, name in sorted(names.items())}
