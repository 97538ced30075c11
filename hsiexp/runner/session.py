"""Runs the missing tasks of some experiments, and gathers each one's results."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from hsiexp.core.errors import HsiexpError, size_text
from hsiexp.core.threads import thread_count
from hsiexp.core.watcher import Watcher
from hsiexp.runner.choosing import Chooser
from hsiexp.runner.cluster import Cluster
from hsiexp.runner.executors import LocalPool, Serial
from hsiexp.runner.plan import PlannedPoint, Scenes, plan
from hsiexp.runner.trial import Failure, Task
from hsiexp.spec.experiment import Experiment
from hsiexp.store.cache import FeatureCache, feature_key, stored_bytes
from hsiexp.store.question_store import QuestionStore
from hsiexp.store.resources import Resources
from hsiexp.store.trial_store import Outcome, TrialStore


@dataclass(frozen=True)
class Options:
    """How to run. None of it changes a result."""

    cache: str | Path | None = None
    jobs: int = 1
    scheduler: str | None = None
    fresh: bool = False
    watcher: Watcher = field(default_factory=Watcher)


class Session:
    """Planning happens on construction, and writes nothing."""

    def __init__(
        self, experiments: Sequence[Experiment], trial_folder: Path | None, options: Options
    ) -> None:
        self.options = options
        self.features = FeatureCache(options.cache, options.watcher)
        self.store = TrialStore(trial_folder)
        self.failures: dict[str, Failure] = {}
        self._scenes = Scenes()
        self._workers = 1 if options.scheduler else min(options.jobs, thread_count())
        self._scenes.get(experiments[0].protocol.dataset)  # so that its memory counts as taken
        questions = QuestionStore(trial_folder and trial_folder / "questions")
        self._chooser = Chooser(self.features, questions, options.fresh)
        self._experiments, self._said = experiments, set[str]()
        self._plan()

    def _plan(self) -> None:
        options = self.options
        resources = None if options.scheduler else Resources(self.features)
        self.points = plan(self._experiments, self._scenes, resources, self._workers, self._chooser)
        self._tasks = {t.key: t for point in self.points for tasks in point.tasks.values() for t in tasks}
        self.total = len(self._tasks)
        self.missing = {key for key in self._tasks if options.fresh or self.stored(key) is None}
        for notice in dict.fromkeys(notice for point in self.points for notice in point.ground.notices):
            if notice not in self._said:
                self._said.add(notice)
                options.watcher.notice(notice)

    def stored(self, key: str) -> Outcome | None:
        released = self._tasks[key].released_key
        return self.store.get(key) or (self.store.get(released) if released else None)

    def outlook(self) -> str:
        """What is to be done, and what it will take."""
        if count := len(self._chooser.pending):
            splits = f"{count} split{'s' * (count > 1)}"
            return f"{self._trials_outlook()} First the default method chooses the pixels of {splits}."
        return self._trials_outlook()

    def _trials_outlook(self) -> str:
        if not self.total:
            return "No trial has to run, as all predictions were made elsewhere."
        if not self.missing:
            return f"All {self.total} trials are stored already (--fresh computes them again)."
        stored = (
            f", {self.total - len(self.missing)} stored already" if len(self.missing) < self.total else ""
        )
        text = f"{len(self.missing)} trial{'s' * (len(self.missing) > 1)} to run{stored}"
        if self.options.scheduler:
            return f"{text}."
        new = {
            feature_key(feature, point.ground.cube_digest): stored_bytes(feature, point.ground.cube_shape)
            for point in self.points
            for pipeline in point.experiment.pipelines.values()
            for feature in pipeline.features
            if not self.features.holds(feature, point.ground.cube_digest)
        }
        memory = max(estimate.memory for point in self.points for estimate in point.estimates)
        needs = {"working memory": memory, "new features on disk": sum(new.values())}
        large = [f"about {size_text(size)} of {what}" for what, size in needs.items() if size > 1e8]
        return f"{text}, with {' and '.join(large)}." if large else f"{text}."

    def run(self) -> None:
        watcher = self.options.watcher
        watcher.say(self.outlook())
        if self._chooser.pending:
            self._choose_pixels()
        if not self.missing:
            return
        self._discard_old_work()
        batches, labels = self._batches()
        totals: Counter[str] = Counter(labels.values())
        done: Counter[str] = Counter()

        def partway(task: Task, fraction: float) -> None:
            label = labels[task.key]
            watcher.update(label, (done[label] + fraction) / totals[label])

        with closing(self._executor()) as executor:
            for point, tasks in batches:
                cube = self._scenes.get(point.ground.dataset).cube
                if cube.digest != point.ground.cube_digest:
                    raise HsiexpError(f"{point.ground.scene_name} changed while it was in use. Run again.")
                for task, result in executor.run(cube, tasks, partway):
                    if isinstance(result, Failure):
                        self.failures[task.key] = result
                    else:
                        self.store.put(task.key, result)
                    partway(task, 1)
                    done[label := labels[task.key]] += 1
                    if done[label] == totals[label]:
                        watcher.end(label, finished=not any(labels[key] == label for key in self.failures))

    def _choose_pixels(self) -> None:
        """The plan so far rests on stand-ins for them, so it is made again."""
        self._chooser.forget()
        waiting = {p.ground.cube_digest: p.ground for p in self.points if p.ground.splits.is_provisional}
        for ground in waiting.values():
            self._chooser.complete(self._scenes.get(ground.dataset).cube)
        self._plan()
        if self._chooser.pending:
            raise HsiexpError("the scene or its labels changed while they were in use. Run again.")

    def _discard_old_work(self) -> None:
        for key in self.missing:  # or an interrupted --fresh run would resume from the old trials
            for stored_as in filter(None, (key, self._tasks[key].released_key)):
                self.store.discard(stored_as)
        for point in self.points if self.options.fresh else ():
            for pipeline in point.experiment.pipelines.values():
                for feature in pipeline.features:
                    if not feature.is_built_in():  # it may read files, which no key can see
                        self.features.discard(feature, point.ground.cube_digest)

    def _batches(self) -> tuple[list[tuple[PlannedPoint, list[Task]]], dict[str, str]]:
        """The missing tasks of each cube, ordered by their features, and the progress label of each."""
        by_cube: dict[str, tuple[PlannedPoint, dict[str, list[Task]]]] = {}
        labels: dict[str, str] = {}
        for point in self.points:
            for name, tasks in point.tasks.items():
                features = repr(tasks[0].pipeline.features)
                for task in tasks:
                    if task.key in self.missing and task.key not in labels:
                        labels[task.key] = name if len(self.points) == 1 else f"{len(self.points)} points"
                        _, groups = by_cube.setdefault(point.ground.cube_digest, (point, {}))
                        groups.setdefault(features, []).append(task)
        return [(point, list(chain(*groups.values()))) for point, groups in by_cube.values()], labels

    def _executor(self) -> Serial | Cluster:
        if self.options.scheduler:
            return Cluster(self.options.scheduler, self.options.watcher)
        workers = min(self._workers, len(self.missing))
        return LocalPool(self.features, workers) if workers > 1 else Serial(self.features)
