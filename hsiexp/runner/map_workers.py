"""Shares out a campaign's cubes, to local processes or to a Dask cluster. Workers read and write the files."""

import os
import pickle
import warnings
from collections.abc import Iterator
from concurrent.futures import as_completed
from contextlib import closing
from functools import partial

from hsiexp.core.plugins import pickled
from hsiexp.core.threads import thread_count
from hsiexp.core.watcher import Watcher
from hsiexp.runner.cluster import Cluster
from hsiexp.runner.executors import _start_worker
from hsiexp.runner.map_task import Mapped, MapTask, ModelFile, NotMapped, run_map_task

Results = Iterator[tuple[str, Mapped | NotMapped]]


def in_processes(model: ModelFile, tasks: dict[str, MapTask], workers: int) -> Results:
    """A worker that dies takes the pool with it. The cubes that are left then go one by one, each in a new pool."""
    from joblib.externals.loky import ProcessPoolExecutor

    limits = dict.fromkeys(("HSIEXP_THREADS", "OMP_NUM_THREADS"), str(thread_count() // workers))
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(os.getpid(),), env=limits)
    left, parcel = {}, pickled(model)
    try:
        running = {
            pool.submit(_work, parcel, task._replace(jobs=workers)): title for title, task in tasks.items()
        }
        for future in as_completed(running):
            if not future.exception():
                yield running[future], future.result()
            elif len(tasks) > 1:
                left[running[future]] = tasks[running[future]]
            else:
                yield (
                    running[future],
                    NotMapped("its process died, perhaps for lack of memory. Try a smaller --window."),
                )
    finally:
        pool.shutdown(kill_workers=True)
    for title, task in left.items():
        yield from in_processes(model, {title: task}, 1)


def on_cluster(model: ModelFile, tasks: dict[str, MapTask], address: str, watcher: Watcher) -> Results:
    with closing(_MapCluster(address, watcher)) as cluster:
        yield from cluster.map(model, tasks)


class _MapCluster(Cluster):
    def map(self, model: ModelFile, tasks: dict[str, MapTask]) -> Results:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self._client.submit(bytes, pickled(model), pure=False)
        # Inside a partial, Dask does not take the task apart to look for futures.
        running = {
            self._client.submit(partial(_work_on_cluster, task), shared, pure=False): title
            for title, task in tasks.items()
        }
        for title, result in self._as_they_end(running):
            if isinstance(result, BaseException):
                result = NotMapped(f"the cluster lost it ({type(result).__name__}: {result}).")
            yield title, result


def _work(parcel: bytes, task: MapTask, threads: int | None = None) -> Mapped | NotMapped:
    """`parcel` is a ModelFile from the main process, with the source of the caller's plug-ins."""
    return run_map_task(pickle.loads(parcel), task, threads)


def _work_on_cluster(task: MapTask, parcel: bytes) -> Mapped | NotMapped:
    from distributed import get_worker

    if not (task.map.parent / ".hsiexp").is_dir():
        return NotMapped(
            f"the worker cannot see {task.map.parent}. The cubes and the maps need a disk that all workers share.",
            True,
        )
    # Dask runs one task on each of a worker's threads, so a task takes no more.
    return _work(parcel, task._replace(jobs=get_worker().state.nthreads), threads=1)
