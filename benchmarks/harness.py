"""What a benchmark module provides, and the scenes that it runs on.

A module `bench_NAME.py` may define:

- `kernels()`, which yields a `Kernel` for each tuned kernel;
- `findings()`, which yields a `Finding` for any other measurement.
"""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.threads import using_threads
from hsiexp.runner.splits import make_splits
from hsiexp.scenes.loading import load_scene
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.spec.sampling import Sampling


@dataclass
class Kernel:
    """A tuned kernel and its baseline. The runner warms up, times and compares them."""

    name: str
    prepare: Callable[[int], Callable[[], Any]]
    """Given 1 or 10, the multiple of Indian Pines' pixels, it sets up and returns the call to time."""
    baseline_name: str
    baseline: Callable[[], Any]
    target: float | None = None
    """The least speed-up that is promised."""
    baseline_share: float = 1.0
    """The share of the work that the baseline does; its time is divided by this."""
    flops: float | None = None
    """Floating-point operations at size 1, for a kernel bound by arithmetic."""
    traffic: float | None = None
    """The least bytes read and written at size 1, for a kernel bound by memory."""
    agreement: Callable[[Any, Any], str] | None = None
    """Compares our result with the baseline's, in a few words."""


@dataclass
class Finding:
    what: str
    value: str
    target: str = ""
    met: bool = True


def seconds(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def tiled(scene: Scene, rows: int, cols: int) -> Scene:
    """The scene mirrored out to rows × cols, with a little noise so that no two pixels are equal."""
    padding = ((0, rows - scene.cube.shape[0]), (0, cols - scene.cube.shape[1]))
    data = np.pad(scene.cube.data, (*padding, (0, 0)), mode="symmetric")
    rng = np.random.default_rng(0)
    for row in data:
        row += rng.integers(0, 8, row.shape, dtype=data.dtype)
    return Scene(
        "tiled", Cube(data, np.ones((rows, cols), bool)), np.pad(scene.labels, padding, mode="symmetric")
    )


@cache
def indian_pines(times: int = 1) -> Scene:
    """The embedded scene, or with `times` = 10, a 2 × 5 mosaic of it."""
    if times == 1:
        return load_scene(DatasetSpec(name="indian_pines"))
    return tiled(indian_pines(), 2 * 145, times // 2 * 145)


def first_split(scene: Scene, **sampling: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The training pixels, their class ids and the test pixels of trial 0."""
    split = make_splits(scene, Sampling(**sampling), seed=0, trials=1).trials[0]
    return split.train, scene.labels.ravel()[split.train], split.test


def print_claims(header: list[str], claims: Iterable[Finding]) -> int:
    """A Markdown table, row by row as the claims are measured. Returns the exit status."""
    print(f"| {' | '.join(header)} | holds |\n{'|---' * (len(header) + 1)}|")
    status = 0
    with using_threads():
        for claim in claims:
            print(
                f"| {claim.what} | {claim.value} | {claim.target} | {'yes' if claim.met else 'NO'} |",
                flush=True,
            )
            status |= not claim.met
    return status
