"""From the command's arguments to a session: reads the cube, and picks, locks and reads the label file."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.files import make_writable_folder
from hsiexp.labelling.label_file import LabelFile, Provenance, free_name, provenance_of
from hsiexp.labelling.session import Session
from hsiexp.labelling.work import Work, hex_colour, with_colours
from hsiexp.scenes.checksums import checksums
from hsiexp.scenes.finding import Found
from hsiexp.scenes.image import AS_STORED, order_text
from hsiexp.scenes.labels import NoLabelsError, class_ids
from hsiexp.scenes.loading import read_scene
from hsiexp.scenes.orientation import orientation_notices
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import SceneSpec, checked, listed
from hsiexp.store.locks import locked

_CUBE_KEYS = ("name", "cube", "cube_key", "axes", "drop_bands", "crop", "nodata", "noise", "white", "dark")


@contextmanager
def opened(dataset: dict[str, Any], output: Path | None) -> Iterator[Session]:
    """`dataset` holds a config's keys. Its labels, if any, are those to start from."""
    spec = checked(SceneSpec, **dataset)
    if output and output.suffix.lower() != ".geojson":
        raise InputError(f"{output}: the labels are saved as GeoJSON. Name a file that ends in .geojson.")
    folder = output.parent if output else Path.cwd()
    make_writable_folder(folder, f"The folder for the labels, {folder},", "Name a file elsewhere with -o.")
    start = _starting_labels(dataset) if spec.labels else None
    scene = _unlabelled_scene(dataset, start)
    assert scene.origin
    sources = start.labels.files if start else listed(spec.labels)
    provenance = _provenance(spec, scene, sources)
    notices = list(scene.notices)
    path = (
        _named_file(output, provenance, sources) if output else _own_file(scene, provenance, sources, notices)
    )
    path = path.resolve()  # a link stays one, and two names of one file share a lock
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(path.with_name(f".{path.name}.lock"), wait=False))
        except TimeoutError:
            raise InputError(
                f"{path} is open in another `hsiexp label`. Use that page, stop it, or name another file with -o."
            ) from None
        earlier = provenance_of(path) if path.exists() else None
        file = LabelFile(path, scene.origin.grid, earlier or provenance)
        if path.exists():
            work, more = file.read()
        else:
            work, more = _first_work(spec, scene, start, sources)
            if work.classes:
                file.write(work)
        yield Session(scene, file, work, list(dict.fromkeys(notices + more)))


def _starting_labels(dataset: dict[str, Any]) -> Found | None:
    """On the whole cube, so that a crop loses none."""
    try:
        return Found(checked(SceneSpec, **dataset | {"crop": None}), needs_classes=False, whole=False)
    except NoLabelsError:
        return None


def _unlabelled_scene(dataset: dict[str, Any], start: Found | None) -> Scene:
    """The cube as `classify` will read it beside the saved polygons, which say nothing of its axes or grid."""
    keys = {key: value for key, value in dataset.items() if key in _CUBE_KEYS}
    if start and start.image.order != AS_STORED and not start.image.contents.is_image:
        keys["axes"] = re.findall(r"\w+", order_text(start.image.order))
    scene = read_scene(checked(SceneSpec, **keys))
    scene.labels, scene.class_names = (
        np.zeros_like(scene.labels),
        {},
    )  # a catalogue scene brings its ground truth
    return scene


def _provenance(spec: SceneSpec, scene: Scene, sources: list[Path]) -> Provenance:
    """The same files read in another way, as with another class column, are other work."""
    assert scene.origin
    reading = json.dumps([spec.cube_key, scene.origin.grid.shape])
    keys = spec.model_dump_json(exclude={*_CUBE_KEYS, "labels"}, exclude_defaults=True)
    start = _digest([*checksums(sources).values(), keys]) if sources else None
    return Provenance(_digest([*scene.checksums.values(), reading]), start)


def _first_work(
    spec: SceneSpec, scene: Scene, start: Found | None, sources: list[Path]
) -> tuple[Work, list[str]]:
    assert scene.origin
    is_from_the_page = (
        len(sources) == 1 and sources[0].suffix.lower() == ".geojson" and provenance_of(sources[0])
    )
    if is_from_the_page and spec.model_fields_set <= {*_CUBE_KEYS, "labels"}:
        return LabelFile(sources[0], scene.origin.grid, Provenance("", None)).read()
    if start is None:
        given = spec.class_names or {}
        names = given if isinstance(given, dict) else dict(enumerate(given, 1))
        classes = with_colours({k: name for k, name in names.items() if k > 0}, {})
        return Work(np.zeros(scene.origin.grid.shape, np.int32), classes), []
    found, notices = start.labels, list(start.labels.notices)
    if not spec.crop:
        notices += orientation_notices(start.sources, scene.cube.data, scene.cube.valid)
    ids = np.where(np.isin(found.ids, spec.classes), found.ids, 0) if spec.classes else found.ids
    names = {k: start.names.get(k, f"Class {k}") for k in class_ids(ids)}
    unknown = [] if found.unanswered is None else np.flatnonzero(found.unanswered).tolist()
    return Work(
        ids, with_colours(names, {k: hex_colour(rgb) for k, rgb in found.colours.items()}), frozenset(unknown)
    ), notices


def _named_file(path: Path, wanted: Provenance, sources: list[Path]) -> Path:
    if not path.exists():
        return path
    if _is_among(path, sources):
        cause = "is given as --labels, which are never changed. To go on in this file, leave out --labels"
    elif not path.is_file() or not (found := provenance_of(path)):
        cause = "is not from this page, and would be overwritten. To start from it, give it as --labels"
    elif found.cube != wanted.cube:
        cause = "holds the labels of another cube. To start from them, give it as --labels"
    elif wanted.start not in (None, found.start):
        cause = "holds work that did not start from these --labels. To go on with it, leave out --labels"
    else:
        return path
    raise InputError(f"{path} {cause}. Or name another file with -o.")


def _own_file(scene: Scene, wanted: Provenance, sources: list[Path], notices: list[str]) -> Path:
    """The latest file of this cube and these starting labels, so that the same command goes on with the work."""
    stem = re.sub(r"[^\w.-]+", "_", Path(scene.name).stem).strip("._")[:100] or "cube"
    pattern = re.compile(rf"{re.escape(stem)}_labels(_\d+)?\.geojson")
    earlier = [path for path in Path().iterdir() if pattern.fullmatch(path.name) and path.is_file()]
    earlier = sorted((p for p in earlier if not _is_among(p, sources)), key=lambda p: -p.stat().st_mtime_ns)
    for path in earlier:
        if (
            (found := provenance_of(path))
            and found.cube == wanted.cube
            and wanted.start in (None, found.start)
        ):
            return path
    path = free_name(Path(f"{stem}_labels.geojson"))
    if earlier:
        notices.append(
            f"{earlier[0]} is left as it is: it is for another cube or other --labels, or was changed. This "
            f"work is saved in {path}. To start from that file, give it as --labels."
        )
    return path


def _is_among(path: Path, files: list[Path]) -> bool:
    return any(map(path.samefile, files))


def _digest(digests: Iterable[str]) -> str:
    return hashlib.sha256("".join(sorted(digests)).encode()).hexdigest()[:32]
