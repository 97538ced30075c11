"""Runs tasks on a dask.distributed cluster. The cube travels to the workers, and each has its own cache."""

import asyncio
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.watcher import Watcher
from hsiexp.runner.executors import Finished, Partway, worker_cache
from hsiexp.runner.trial import Failure, Task, run_task
from hsiexp.store.trial_store import Outcome

_CONNECT_SECONDS = 10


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
        if not self._client.nthreads():
            watcher.notice(
                f"the scheduler has no workers yet; waiting. Start one with `dask worker {address}`."
            )

    def run(self, cube: Cube, tasks: Sequence[Task], partway: Partway) -> Iterator[Finished]:
        from distributed import as_completed

        partway(tasks[0], 0)
        with warnings.catch_warnings():
            # As a task, and not scattered, the cube stays with the scheduler and outlives any worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self._client.submit(Cube, cube.data, cube.valid, key=f"cube-{cube.digest}")
        running = {self._client.submit(_work, _Opaque(task), shared, pure=False): task for task in tasks}
        for future in as_completed(list(running), loop=self._client.loop):
            try:
                result = future.result()
            except Exception as error:
                result = Failure(f"the cluster lost this trial ({Failure.of(error).message})")
            yield running.pop(future), result

    def close(self) -> None:
        self._client.close()


async def _knock(address: str) -> None:
    from distributed.comm import connect
    from distributed.security import Security

    connection = await connect(address, timeout=_CONNECT_SECONDS, **Security().get_connection_args("client"))
    await connection.close()


class _Opaque:
    """Dask takes a dataclass apart to look for futures inside; it leaves this alone."""

    def __init__(self, task: Task) -> None:
        self.task = task


def _work(wrapped: _Opaque, cube: Cube) -> Outcome | Failure:
    # Dask runs one task on each of a worker's threads, so a task takes no more.
    return run_task(wrapped.task, cube, worker_cache(None), threads=1)
