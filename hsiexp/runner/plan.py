"""From experiments to tasks. All that can be refused is refused here, before any long computation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.evaluation.closeness import Closeness, measure_closeness
from hsiexp.evaluation.overlap import overlap_notices
from hsiexp.runner.choosing import Chooser
from hsiexp.runner.imported import read_predictions
from hsiexp.runner.splits import Splits, planned_splits
from hsiexp.runner.trial import Labelling, Task, make_tasks
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.spec.experiment import Experiment, Imported, Protocol
from hsiexp.spec.steps import Pipeline
from hsiexp.store.resources import Estimate, Resources


class Scenes:
    """Loads scenes, and keeps only the latest, as a sweep's may not fit in memory together."""

    def __init__(self) -> None:
        self._latest: dict[str, Scene] = {}

    def get(self, spec: DatasetSpec) -> Scene:
        if (key := spec.model_dump_json()) not in self._latest:
            self._latest.clear()
            self._latest[key] = load_scene(spec)
        return self._latest[key]


@dataclass(eq=False)
class Ground:
    """What the points with one scene and one sampling share. It does not hold the cube."""

    dataset: DatasetSpec
    cube_digest: str
    cube_shape: tuple[int, ...]
    scene_name: str
    credit: str
    checksums: dict[str, str]
    class_names: dict[int, str]
    notices: list[str]
    splits: Splits
    labellings: list[Labelling]

    @cached_property
    def closeness(self) -> Closeness:
        return measure_closeness(
            self.splits.labels, [(split.train, split.test) for split in self.splits.trials]
        )


@dataclass(eq=False)
class PlannedPoint:
    experiment: Experiment
    ground: Ground
    tasks: dict[str, list[Task]]
    """Each method's trials."""
    estimates: list[Estimate]
    imported: dict[str, np.ndarray] = field(default_factory=dict)
    """The predictions of each entry that brings its own."""


def plan(
    experiments: Sequence[Experiment],
    scenes: Scenes,
    resources: Resources | None,
    jobs: int = 1,
    chooser: Chooser | None = None,
) -> list[PlannedPoint]:
    """`resources` is None when the work runs on other machines."""
    grounds: dict[str, Ground] = {}
    points: dict[int, PlannedPoint] = {}
    imports: dict[Imported, tuple[Ground, np.ndarray]] = {}
    by_scene = sorted(enumerate(experiments), key=lambda item: item[1].protocol.dataset.model_dump_json())
    for index, experiment in by_scene:
        protocol = experiment.protocol
        scene = scenes.get(protocol.dataset)
        shared = protocol.model_dump_json(include={"dataset", "sampling", "seed", "trials", "full_map"})
        ground = grounds[shared] = grounds.get(shared) or _lay_ground(scene, protocol, chooser)
        point = points[index] = PlannedPoint(experiment, ground, {}, [])
        for entry in experiment.entries:
            if entry.imported:
                point.imported[entry.name] = _imported(entry.name, entry.imported, ground, imports)
        _note_overlap(experiment, ground)
        n_train = max(len(labelling.pixels) for labelling in ground.labellings)
        for name, pipeline in experiment.pipelines.items():
            _check_tunable(name, pipeline, ground)
            if resources:
                point.estimates.append(
                    resources.check(pipeline, scene.cube, n_train, len(ground.class_names), jobs)
                )
            point.tasks[name] = make_tasks(ground.cube_digest, pipeline, ground.labellings, protocol.folds)
    return [points[index] for index in range(len(experiments))]


def _imported(
    name: str, source: Imported, ground: Ground, known: dict[Imported, tuple[Ground, np.ndarray]]
) -> np.ndarray:
    if ground.splits.is_provisional:  # they are checked once the pixels are chosen
        return np.zeros(0)
    if source not in known:
        known[source] = ground, read_predictions(name, source, ground.splits)
    first, predictions = known[source]
    if [given.key for given in first.labellings] != [given.key for given in ground.labellings] or (
        first.cube_digest != ground.cube_digest
    ):
        raise InputError(
            f"methods.{name}.predictions: one file cannot serve sweep points with different scenes or splits. "
            "Run each of them by itself, with its own file."
        )
    return predictions


def _lay_ground(scene: Scene, protocol: Protocol, chooser: Chooser | None) -> Ground:
    assert protocol.sampling
    splits = planned_splits(scene, protocol.sampling, protocol.seed, protocol.trials, chooser)
    labellings = [
        Labelling(
            split.train,
            splits.labels.ravel()[split.train],
            scene.cube.valid_pixels if protocol.full_map else split.test,
            int(np.random.SeedSequence([protocol.seed, trial]).generate_state(1)[0] >> 1),
        )
        for trial, split in enumerate(splits.trials)
    ]
    return Ground(
        dataset=protocol.dataset,
        cube_digest=scene.cube.digest,
        cube_shape=scene.cube.data.shape,
        scene_name=scene.name,
        credit=scene.credit,
        checksums=scene.checksums | splits.checksums,
        class_names={int(c): scene.class_name(int(c)) for c in np.unique(splits.labels) if c},
        notices=scene.notices + splits.notices,
        splits=splits,
        labellings=labellings,
    )


def _note_overlap(experiment: Experiment, ground: Ground) -> None:
    if (sampling := experiment.protocol.sampling) and sampling.strategy == "blocks":
        splits = ground.splits
        found = overlap_notices(experiment.pipelines, sampling.buffer, splits.labels.shape, splits.trials)
        ground.notices += [notice for notice in found if notice not in ground.notices]


def _check_tunable(name: str, pipeline: Pipeline, ground: Ground) -> None:
    if any(step.tune for step in pipeline.steps) and any(
        len(np.unique(given.ids)) == len(given.ids) for given in ground.labellings
    ):
        raise InputError(
            f"{name}: tune: no class has two training pixels, so none can be held out. "
            "Set sampling.min_per_class to 2, or remove `tune`."
        )
