"""The pixels of a scene that are most worth labelling, and their files."""

import csv
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.errors import InputError
from hsiexp.core.files import check_output
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.questions import Answers, choose, default_pipeline, learn
from hsiexp.evaluation.training import Trained
from hsiexp.mapping.mapper import Mapper
from hsiexp.report.overview import draw_overview
from hsiexp.scenes.field.questions import check_questions_path, question_table, write_questions
from hsiexp.scenes.inputs import input_files, missing_inputs
from hsiexp.scenes.labels import class_ids, counted
from hsiexp.scenes.loading import read_scene
from hsiexp.scenes.masks import frame_of, read_area
from hsiexp.scenes.readers import missing_file
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.store.cache import FeatureCache
from hsiexp.store.resources import Resources

_WRITTEN_COLUMNS = {"rank", "row", "col", "x", "y", "lon", "lat", "class"}


class Suggestions:
    """Pixels to label, the most useful first. Iterating gives each as (row, col).

    `rows` and `cols` index the scene's arrays. In `table` and in a saved file they count in the whole cube, as
    in every label file, which differs if the scene is cropped.
    """

    def __init__(self, scene: Scene, pixels: np.ndarray, inputs: Sequence[Path] = ()) -> None:
        self._scene, self._inputs = scene, inputs
        self.rows, self.cols = np.divmod(pixels, scene.cube.shape[1])

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self.rows.tolist(), self.cols.tolist(), strict=True)

    def __getitem__(self, rank: Any) -> Any:
        return list(self)[rank]

    @property
    def table(self) -> Any:
        """A pandas frame with the columns of the saved file."""
        import pandas as pd

        grid, window = frame_of(self._scene)
        return pd.DataFrame(question_table(grid, self.rows, self.cols, window))

    def plot(self) -> Any:
        """Draw the cube with its labels and the numbered questions. Returns the Matplotlib figure."""
        return draw_overview(None, self._scene, questions=(self.rows, self.cols))

    def save(self, path: str | Path) -> list[Path]:
        """Write a .csv, .geojson or .gpkg file, and the picture beside it. Returns both."""
        path, (grid, window) = Path(path).expanduser(), frame_of(self._scene)
        check_destination(path, self._inputs)
        write_questions(path, grid, self.rows, self.cols, window)
        draw_overview(picture_path(path), self._scene, questions=(self.rows, self.cols))
        return [path, picture_path(path)]

    def __repr__(self) -> str:
        if not len(self):
            return "No pixel is left to ask about."
        return str(self.table.drop(columns="class").to_string(index=False, max_rows=60))

    def _repr_html_(self) -> str:
        return str(self.table.drop(columns="class").to_html(index=False, max_rows=60))


def ask(
    mapper: Mapper,
    scene: Scene,
    count: int,
    seed: int = 0,
    within: np.ndarray | None = None,
    avoid: np.ndarray | None = None,
    trained: Trained | None = None,
) -> np.ndarray:
    """Flat pixel indices. `within` and `avoid` are masks, and `trained` is the default method on these labels."""
    labels, watcher = scene.labels.ravel(), mapper.cache.watcher
    asked = labels > 0
    for mask in (scene.unanswered, avoid):
        if mask is not None:
            asked |= (mask & scene.cube.valid).ravel()
    answers = Answers(np.flatnonzero(asked), labels[asked])
    views, pool = mapper.views, (scene.cube.valid if within is None else within).ravel()
    with using_threads(), watcher.watching("choosing pixels"):
        progress.report(0)
        pixels = choose(views, answers, trained or learn(views, answers, seed), pool, count, seed)
    if len(pixels) < count:
        where = "" if within is None else " within the given area"
        watcher.notice(
            f"The list has {counted(len(pixels), 'question')} and not {count:,}, as every other pixel{where} is "
            "labelled, was asked about before, or has no data."
        )
    return pixels


def write_suggestions(
    spec: DatasetSpec, count: int, seed: int, within: Path | None, path: Path, cache: FeatureCache
) -> list[str]:
    """`hsiexp suggest`. Returns the lines to print."""
    if within and not within.exists():
        raise InputError(f"--within: {missing_file(within)}")
    inputs = [*input_files(spec), *([within] if within else [])]
    check_destination(path, inputs)
    scene = read_scene(spec)
    area = read_area(within, scene) if within else None
    for notice in [*scene.notices, *(area.notices if area else ())]:
        cache.watcher.notice(notice)
    labelled, classes = int(np.count_nonzero(scene.labels)), len(class_ids(scene.labels))
    Resources(cache).check(default_pipeline(), scene.cube, labelled, classes)
    pixels = ask(Mapper(scene, default_pipeline(), cache), scene, count, seed, area.area if area else None)
    if not len(pixels):
        raise InputError("no pixel is left to ask about, so nothing is written.")
    questions, picture = Suggestions(scene, pixels, inputs).save(path)
    basis = "There are no labels yet, so they cover the kinds of ground in the cube."
    if classes == 1:
        basis = "The labels have only one class, so they seek ground that is unlike it."
    elif classes:
        basis = f"They build on {counted(labelled, 'labelled pixel')} of {classes} classes."
    if scene.unanswered is not None and (left := int(np.count_nonzero(scene.unanswered))):
        basis += f" Not asked again: {counted(left, 'question')} without an answer."
    return [
        f"Chose {counted(len(pixels), 'pixel')} of {scene.name}, the most useful first. {basis}",
        f"Wrote {questions}, {picture}.",
        f"Fill in the column `class`, and leave it empty where you cannot tell. Then add --labels {questions} to "
        "`hsiexp classify` for a map, or to `hsiexp suggest` for further pixels.",
    ]


def files_of(*scenes: Scene | None) -> list[Path]:
    specs = [scene.origin.spec for scene in scenes if scene and scene.origin]
    return [file for spec in specs if not missing_inputs(spec) for file in input_files(spec)]


def picture_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_overview.png")


def check_destination(path: Path, inputs: Sequence[Path]) -> None:
    """Before any work. The only file that is ever replaced is a list of questions that nobody has written in."""
    check_questions_path(path)
    for output in (path, picture_path(path)):
        check_output(output, inputs)
    if path.exists() and path.stat().st_size and not _is_untouched(path):
        raise InputError(
            f"{path}: exists and holds answers or other data, so it is not overwritten. Name a new file. To build "
            "on its answers, give it as labels too."
        )


def _is_untouched(path: Path) -> bool:
    try:
        table = _csv_columns(path) if path.suffix.lower() == ".csv" else _layer_columns(path)
    except (OSError, ValueError, RuntimeError, csv.Error):  # what cannot be read is not ours to replace
        return False
    return {"rank", "class"} <= table.keys() <= _WRITTEN_COLUMNS and not any(table["class"])


def _csv_columns(path: Path) -> dict[str, Sequence[Any]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {name: cells for name, *cells in zip(*filter(None, csv.reader(file)), strict=True)}


def _layer_columns(path: Path) -> dict[str, Sequence[Any]]:
    import pyogrio.raw

    with warnings.catch_warnings(action="ignore"):
        if len(pyogrio.list_layers(path)) != 1:
            return {}
        about, _, _, columns = pyogrio.raw.read(path, read_geometry=False)
    return {
        name: [cell is not None and cell != "" for cell in cells.tolist()]
        for name, cells in zip(about["fields"], columns, strict=True)
    }
