"""Runs tasks on a dask.distributed cluster. The cube travels to the workers, and each has its own cache."""

import asyncio
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any

from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.watcher import Watcher
from hsiexp.runner.executors import Finished, Partway, worker_cache
from hsiexp.runner.trial import Failure, Parcel, Task
from hsiexp.store.trial_store import Outcome

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 2


class Cluster:
    def __init__(self, address: str, watcher: Watcher) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install the extra `cluster`: pip install '.[cluster]'."
            ) from None
        try:
            # A Client that fails to start hangs as it is cleaned up. A notebook's thread has a loop already.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(asyncio.run, _knock(address)).result()
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: cannot connect ({error}). Start one with `dask scheduler`, "
                "and give its address, such as tcp://127.0.0.1:8786."
            ) from None
        self._address, self._watcher = address, watcher
        self._has_workers = bool(self._client.nthreads())
        if not self._has_workers:
            watcher.notice(
                f"the scheduler has no workers yet; waiting. Start one with `dask worker {address}`."
            )

    def run(self, cube: Cube, tasks: Sequence[Task], partway: Partway) -> Iterator[Finished]:
        partway(tasks[0], 0)
        with warnings.catch_warnings():
            # As a task, and not scattered, the cube stays with the scheduler and outlives any worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self._client.submit(Cube, cube.data, cube.valid, key=f"cube-{cube.digest}")
        running = {self._client.submit(_work, Parcel(task), shared, pure=False): task for task in tasks}
        for task, result in self._as_they_end(running):
            if isinstance(result, BaseException):
                result = Failure(f"the cluster lost this trial ({Failure.of(result).message})")
            yield task, result

    def _as_they_end(self, running: dict[Any, Any]) -> Iterator[tuple[Any, Any]]:
        """What each future stands for, with its result or its error. Meanwhile the workers are watched."""
        from distributed import as_completed

        ended: SimpleQueue[Any] = SimpleQueue()

        def fetch() -> None:  # on a thread, since even a finished result is waited for if its worker has died
            for future in as_completed(list(running), loop=self._client.loop):
                try:
                    ended.put((future, future.result()))
                except BaseException as error:
                    ended.put((future, error))

        threading.Thread(target=fetch, daemon=True).start()
        while running:
            try:
                future, result = ended.get(timeout=_WATCH_SECONDS)
            except Empty:
                self._watch_workers(len(running))
            else:
                yield running.pop(future), result

    def _watch_workers(self, waiting: int) -> None:
        try:
            has_workers = bool(self._client.nthreads())
        except Exception:  # the scheduler has gone, and its futures fail by themselves
            return
        if self._has_workers and not has_workers:
            self._watcher.notice(
                f"the last worker has gone, perhaps at its job's time limit; waiting, with {waiting:,} tasks "
                f"unfinished. Start one with `dask worker {self._address}`, or stop with Ctrl-C. What is "
                "stored stays, and the same command does the rest later."
            )
        elif has_workers and not self._has_workers:
            self._watcher.say("A worker has joined, and the work goes on.")
        self._has_workers = has_workers

    def close(self) -> None:
        self._client.close()


async def _knock(address: str) -> None:
    from distributed.comm import connect
    from distributed.security import Security

    connection = await connect(address, timeout=_CONNECT_SECONDS, **Security().get_connection_args("client"))
    await connection.close()


def _work(parcel: Parcel, cube: Cube) -> Outcome | Failure:
    # Dask runs one task on each of a worker's threads, so a task takes no more.
    return parcel.run(cube, worker_cache(None), threads=1)
