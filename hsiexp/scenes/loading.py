"""From a `dataset` block to a Scene."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError as InputError
from hsiexp.core.threads import spans
from hsiexp.scenes.bands import bands_of, typical_value
from hsiexp.scenes.checksums import checksums
from hsiexp.scenes.cleaning import clean, survey
from hsiexp.scenes.finding import Found, dropped_bands
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.in_memory import InMemory, is_scene
from hsiexp.scenes.inputs import catalogue_files
from hsiexp.scenes.inputs import missing_inputs as missing_inputs
from hsiexp.scenes.noise import add_noise
from hsiexp.scenes.orientation import orientation_notices
from hsiexp.scenes.other_cube import open_cube
from hsiexp.scenes.readers.stored import TooLarge, require_memory
from hsiexp.scenes.references import calibrate, usable_bands
from hsiexp.scenes.scene import Origin, Scene
from hsiexp.scenes.slabs import read_bands
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.scenes.windows import CubeReader, known_wavelengths

_THINNED_AT_ONCE = _COMPARED_VALUES = 2**26


@dataclass(eq=False)
class LazyScene:
    """A labelled scene whose cube stays in its file."""

    reader: CubeReader
    grid: Grid
    labels: np.ndarray
    valid: np.ndarray
    class_names: dict[int, str]
    notices: list[str]
    credit: str = ""
    origin: Origin | None = None
    class_colours: dict[int, tuple[int, int, int]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.reader.name

    def class_name(self, class_id: int) -> str:
        return self.class_names.get(class_id, f"Class {class_id}")

    def thinned(self, step: int) -> Scene:
        """Every `step`th row and column of the cube and the labels, for a picture."""
        rows, cols = self.grid.shape
        height = step * max(1, _THINNED_AT_ONCE // (step * cols * len(self.reader.needed)))
        parts = [
            self.reader.read((span, slice(None))).data[::step, ::step].copy() for span in spans(rows, height)
        ]
        cube = Cube(np.concatenate(parts), self.valid[::step, ::step])
        wavelengths = known_wavelengths(self.reader.bands.wavelengths)
        scene = Scene(self.name, cube, self.labels[::step, ::step], self.class_names, wavelengths)
        return replace(scene, credit=self.credit, class_colours=self.class_colours)


def load_scene(spec: DatasetSpec) -> Scene:
    """A scene to train on, which needs two classes."""
    return _load(spec, needs_classes=True)


def read_scene(spec: DatasetSpec) -> Scene:
    """A scene with whatever labels it has: none, if `spec` is a SceneSpec that names none."""
    return _load(spec, needs_classes=False)


def load_other_cube(path: Any, spec: DatasetSpec, trained_on: Scene, **options: Any) -> Scene:
    """Another cube, whole and without labels or noise, with the very bands that `trained_on` has.

    `options` are those of `open_cube`.
    """
    bands = bands_of(trained_on)
    bands = replace(
        bands,
        cube_key=spec.cube_key or bands.cube_key,
        nodata=bands.nodata if spec.nodata is None else spec.nodata,
    )
    scene = open_cube(path, bands, **options).scene()
    scene.class_names = trained_on.class_names
    return scene


def open_scene(spec: DatasetSpec, needs_classes: bool = True) -> LazyScene:
    """As `load_scene`, for a cube that is too large for memory. It is read through once or twice."""
    found = Found(spec, needs_classes, whole=False)
    image, window, name = found.image.held(), found.window, found.image.contents.path.name
    if spec.noise:
        raise TooLarge(f"dataset.noise needs all of {name} in memory. Read a part with dataset.crop.")
    valid, kept, notices = survey(image, window, spec.nodata, dropped_bands(spec, image))
    references, sources = found.references()
    if references:
        kept = kept[usable_bands(references, kept, name, notices)]
        references = references.of_bands(kept)
        valid &= references.of_columns(window[1]).live_columns()
        notices += references.of_columns(window[1]).notices(name)
    files = [file for contents in (image.contents, *sources) for file in contents.files]
    reader = CubeReader(
        image, found.bands(kept, 0, references), kept, spec.nodata, window, references, files=files
    )
    if (typical := reader.typical()) is None:  # the sample has missed all valid pixels
        row, col = np.unravel_index(valid.argmax(), valid.shape)
        typical = typical_value(reader.read((slice(row, row + 16), slice(col, col + 16))))
    reader.bands = replace(reader.bands, typical=typical)
    labels = found.valid_labels(valid, notices)
    if spec.labels and not all(source.placed for source in found.sources):
        count = min(len(kept), max(1, _COMPARED_VALUES // valid.size))
        some = kept[(2 * np.arange(count) + 1) * len(kept) // (2 * count)]
        notices += orientation_notices(found.sources, read_bands(image, window, some), valid)
    credit = found.entry.credit if found.entry else ""
    origin = found.origin(kept, reader.bands)
    grid, colours = found.grid.cut(window), found.labels.colours
    return LazyScene(reader, grid, labels, valid, found.names, notices, credit, origin, colours)


def cube_shape(spec: DatasetSpec) -> tuple[int, int, int, int]:
    """The rows, columns and stored bands within the crop, and the bytes that a loaded value takes."""
    found = Found(spec, needs_classes=False, whole=False)
    size = 4 if spec.white or spec.dark or spec.noise else min(found.image.array.dtype.itemsize, 4)
    return *found.grid.cut(found.window).shape, found.image.shape[2], size


def _load(spec: DatasetSpec, needs_classes: bool) -> Scene:
    found = Found(spec, needs_classes, whole=True)
    image, window, contents = found.image, found.window, found.image.contents
    references, sources = found.references()
    cleaned = clean(image, window, spec.nodata, dropped_bands(spec, image))
    if references:
        require_memory(contents.path, cleaned.data.shape, 4, "Calibrating")
        calibrate(cleaned, references, window[1], contents.path.name)
    notices = cleaned.notices
    labels = found.valid_labels(cleaned.valid, notices)
    if spec.labels:
        notices += orientation_notices(found.sources, cleaned.data, cleaned.valid)
    if spec.noise:
        require_memory(contents.path, cleaned.data.shape, 4, "Adding noise to")
        cleaned.data = add_noise(cleaned.data, cleaned.valid, spec.noise)

    cube = cleaned.filled()
    bands = found.bands(cleaned.bands, typical_value(cube), references and references.of_bands(cleaned.bands))
    files = [
        *contents.files,
        *found.labels.files,
        *(file for source in sources for file in source.files),
    ]
    digests = {name: digest for source in (contents, *sources) for name, digest in source.digests.items()}
    scene = Scene(
        contents.title,
        cube,
        labels,
        found.names,
        known_wavelengths(bands.wavelengths),
        notices=list(dict.fromkeys(notices)),
        checksums=checksums(files) | digests | found.label_digests,
        unanswered=found.labels.unanswered,
        class_colours=found.labels.colours,
    ).on(found.grid.cut(window))
    scene.origin = found.origin(cleaned.bands, bands)
    if isinstance(spec.cube, InMemory) and is_scene(spec.cube):
        scene.credit = spec.cube.value.credit
    if entry := found.entry:
        scene.name, scene.credit = str(spec.name), entry.credit
        scene.notices += [entry.caveat] if entry.caveat else []
        for file in catalogue_files(spec):
            if file and (path := file.find()) and scene.checksums[path.name] != file.sha256:
                scene.notices.append(
                    f"{path} differs from the published {file.name} (its checksum is another). "
                    f"`hsiexp datasets fetch {spec.name}` gets that one."
                )
    return scene
