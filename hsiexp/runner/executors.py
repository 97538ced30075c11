"""Where tasks run: in this process, or in local worker processes. `cluster.py` adds Dask."""

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, as_completed
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.errors import debugging
from hsiexp.core.threads import thread_count
from hsiexp.runner.trial import Failure, Parcel, Task, run_task
from hsiexp.store.cache import FeatureCache
from hsiexp.store.trial_store import Outcome

Finished = tuple[Task, Outcome | Failure]
Partway = Callable[[Task, float], None]


class Serial:
    """One task at a time, each on all threads."""

    def __init__(self, features: FeatureCache) -> None:
        self.features = features

    def run(self, cube: Cube, tasks: Sequence[Task], partway: Partway) -> Iterator[Finished]:
        """Yield each task with its result as it ends. Tasks with the same features come together."""
        for group in self._by_features(tasks):
            failure = self._prepare(cube, group)
            for task in group:
                with progress.listening(lambda fraction, task=task: partway(task, fraction)):  # type: ignore[misc]
                    progress.report(0)
                    result = failure or run_task(task, cube, self.features)
                yield task, result

    def close(self) -> None:
        pass

    @staticmethod
    def _by_features(tasks: Sequence[Task]) -> list[list[Task]]:
        return [list(group) for _, group in groupby(tasks, lambda task: task.pipeline.features)]

    def _prepare(self, cube: Cube, group: list[Task]) -> Failure | None:
        """Compute the group's features, so that a failure there happens once and not in every trial."""
        try:
            self.features.views(cube, group[0].pipeline.features)
        except (Exception, SystemExit) as error:
            if debugging():
                raise
            return Failure.of(error)
        return None


class LocalPool(Serial):
    """Worker processes that divide the cores. Features are computed here, while the workers rest."""

    def __init__(self, features: FeatureCache, workers: int) -> None:
        super().__init__(features)
        self._workers, self._threads = workers, thread_count() // workers
        self._pool: Any = None
        self._scratch = tempfile.TemporaryDirectory(prefix="hsiexp-", ignore_cleanup_errors=True)

    def run(self, cube: Cube, tasks: Sequence[Task], partway: Partway) -> Iterator[Finished]:
        stem = Path(self._scratch.name, cube.digest)
        np.save(f"{stem}-data.npy", cube.data)
        np.save(f"{stem}-valid.npy", cube.valid)
        running: dict[Future[Any], Task] = {}
        for group in self._by_features(tasks):
            if not all(self.features.holds(feature, cube.digest) for feature in group[0].pipeline.features):
                yield from self._drain(running)
                if failure := self._prepare(cube, group):
                    yield from ((task, failure) for task in group)
                    continue
            if not running:
                partway(group[0], 0)
            for task in group:
                running[self._submit(task, str(stem))] = task
        yield from self._drain(running)

    def _submit(self, task: Task, stem: str) -> Future[Any]:
        # Unlike multiprocessing, loky does not run the user's script again in each worker.
        from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

        if self._pool is None:
            limits = dict.fromkeys(("HSIEXP_THREADS", "OMP_NUM_THREADS"), str(self._threads))
            self._pool = ProcessPoolExecutor(
                self._workers, initializer=_start_worker, initargs=(os.getpid(),), env=limits
            )
        try:
            return self._pool.submit(_work, Parcel(task), stem, self.features.folder)
        except BrokenProcessPool:
            self._pool = None
            return self._submit(task, stem)

    @staticmethod
    def _drain(running: dict[Future[Any], Task]) -> Iterator[Finished]:
        for future in as_completed(list(running)):
            error = future.exception()
            if error and debugging():
                raise error
            died = Failure("a worker process died, perhaps for lack of memory. Run again with fewer --jobs.")
            yield running.pop(future), died if error else future.result()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._scratch.cleanup()


def _start_worker(parent: int) -> None:
    def end_with_parent() -> None:
        import psutil

        while psutil.Process().ppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    from joblib.externals.loky import process_executor

    # loky would take mapped features for a memory leak, and restart the worker with a warning.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=end_with_parent, daemon=True).start()


@lru_cache(1)
def _shared_cube(stem: str) -> Cube:
    return Cube(np.asarray(np.load(f"{stem}-data.npy", mmap_mode="c")), np.load(f"{stem}-valid.npy"))


@cache
def worker_cache(folder: Path | None) -> FeatureCache:
    return FeatureCache(folder)


def _work(parcel: Parcel, stem: str, cache_folder: Path) -> Outcome | Failure:
    return parcel.run(_shared_cube(stem), worker_cache(cache_folder))
