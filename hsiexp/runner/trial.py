"""One (point, method, trial): all that a worker needs, and all that it gives back. No test label is in it."""

import pickle
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiexp.core import progress
from hsiexp.core.compiling import working_time
from hsiexp.core.cube import Cube
from hsiexp.core.errors import HsiexpError, InputError, debugging
from hsiexp.core.plugins import pickled
from hsiexp.core.threads import using_threads
from hsiexp.core.user_errors import in_users_code, is_in_a_plugin
from hsiexp.evaluation.tuning import train_tuned
from hsiexp.spec.steps import Pipeline
from hsiexp.store.cache import FeatureCache
from hsiexp.store.keys import fingerprint, pipeline_digest, trial_key
from hsiexp.store.released_keys import released_identity, released_trial_key
from hsiexp.store.trial_store import Outcome


@dataclass(frozen=True, eq=False)
class Labelling:
    """A trial's training pixels with their class ids, and the pixels that are to be labelled."""

    pixels: np.ndarray
    ids: np.ndarray
    asked: np.ndarray
    seed: int

    @cached_property
    def key(self) -> str:
        return fingerprint(self.pixels, self.ids, self.asked, self.seed)


@dataclass(frozen=True, eq=False)
class Task:
    key: str
    pipeline: Pipeline
    labelling: Labelling
    folds: int
    code: str = ""
    """The digest of the method's code where the task was made. A worker must have the same."""
    released_key: str | None = None
    """Where an earlier release would have stored the same predictions."""


def make_tasks(cube_digest: str, pipeline: Pipeline, labellings: list[Labelling], folds: int) -> list[Task]:
    """Equal keys give equal predictions."""
    method, released = pipeline_digest(pipeline), released_identity(pipeline)
    used_folds = folds if any(step.tune for step in pipeline.steps) else None
    return [
        Task(
            trial_key(cube_digest, method, given.key, used_folds),
            pipeline,
            given,
            folds,
            method.code,
            released_trial_key(cube_digest, released, given.key, used_folds),
        )
        for given in labellings
    ]


def task_key(cube_digest: str, pipeline: Pipeline, labelling: Labelling, folds: int) -> str:
    return make_tasks(cube_digest, pipeline, [labelling], folds)[0].key


@dataclass(frozen=True)
class Failure:
    message: str
    is_bad_input: bool = False

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, MemoryError):
            return cls("out of memory. Use fewer --jobs, features or training pixels.")
        if not isinstance(error, HsiexpError) and (place := in_users_code(error)):
            return cls(place, is_in_a_plugin(error))
        text = str(error) if isinstance(error, HsiexpError) else f"{type(error).__name__}: {error}"
        return cls(text, isinstance(error, InputError))


def run_task(task: Task, cube: Cube, cache: FeatureCache, threads: int | None = None) -> Outcome | Failure:
    given = task.labelling
    try:
        with using_threads(threads):
            views, feature_seconds = cache.views(cube, task.pipeline.features)
            start = working_time()
            trained, smoothing = train_tuned(
                views, task.pipeline, given.pixels, given.ids, given.seed, task.folds
            )
            with progress.between(task.pipeline.classifier.method.training_share, 1):
                found = trained.predict(views, given.asked, smoothing)
        return Outcome(found.labels, found.unsmoothed, found.chosen, working_time() - start, feature_seconds)
    except (Exception, SystemExit) as error:  # one failing method must not stop the others
        if debugging():
            raise
        return Failure.of(error)


class Parcel:
    """A task on its way to a worker, with the source of its plug-ins. Dask does not look inside."""

    def __init__(self, task: Task) -> None:
        try:
            self._pickled = pickled(task)
        except Exception as error:
            raise InputError(
                f"{task.pipeline.label} cannot be sent to a worker ({error}). Put its class into a file under "
                "`plugins`, or run without --jobs and --scheduler."
            ) from error

    def run(self, cube: Cube, cache: FeatureCache, threads: int | None = None) -> Outcome | Failure:
        try:
            task = pickle.loads(self._pickled)
        except Exception as error:
            return Failure(
                f"a worker cannot load this method ({Failure.of(error).message}). Install what it imports on "
                "every worker, and keep its own code in one file under `plugins`."
            )
        if task.code and task.code != pipeline_digest(task.pipeline).code:
            return Failure(
                "a worker has another version of this method's code. Install the same hsiexp everywhere, and "
                "restart Python and the workers after an edit."
            )
        return run_task(task, cube, cache, threads)
