"""3-D profiles and sllMTL."""

import json
import os
import platform
import subprocess
import sys
from functools import cache
from itertools import product

import numpy as np

from benchmarks.harness import Finding, Kernel, first_split, indian_pines
from benchmarks.measuring import best_of_a_few
from hsiexp.core.extraction import tiles, views_in_memory
from hsiexp.core.scaling import fit_scaling
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.training import train
from hsiexp.features.mp3d import Mp3d
from hsiexp.numerics.kernels import Dictionary
from hsiexp.solvers._representation import class_residuals
from hsiexp.solvers.mtl import Mtl
from hsiexp.solvers.sllmtl import Sllmtl
from tests.oracles.mp3d import profiles
from tests.oracles.sllmtl import admm

AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2",
    "OPENBLAS_CORETYPE": "Haswell",
}


def mp3d_kernel():
    cube = indian_pines().cube

    def prepare(times):
        big = indian_pines(times).cube
        return lambda: [tile.data if times == 1 else None for tile in tiles(Mp3d(), big)]

    return Kernel(
        "mp3d",
        prepare,
        "SciPy grey_opening and grey_closing",
        lambda: list(profiles(fit_scaling(cube, Mp3d().scale)(cube.data), Mp3d().sizes)),
        target=60,
        traffic=40 * 2 * 4 * cube.data.size,
        agreement=lambda ours, theirs: "equal" if all(map(np.array_equal, ours, theirs)) else "DIFFERENT",
    )


def sllmtl_kernel(early_exit=False):
    solver = Sllmtl(early_exit=early_exit)
    pixels, ids, test = first_split(indian_pines(), ratio=0.01, min_per_class=2)
    views = cache(lambda: views_in_memory(indian_pines().cube, Mp3d()))

    def prepare(times):
        profiles, asked = views(), np.tile(test, times)
        return lambda: train(profiles, pixels, ids, solver).predict(profiles, asked).labels

    def batched_numpy():
        trained = train(views(), pixels, ids, solver)
        dictionary = Dictionary(views(), trained.training, solver.normalise, solver.kernel)
        grams, settings = dictionary.grams(), (solver.tau, solver.lambda_, solver.beta, solver.rounds)

        def label(block):
            products, energy = dictionary.correlate(block)
            z = admm(grams, products, trained.training.labels, *settings)
            return class_residuals(grams, products, energy, z, trained.training).argmin(axis=1)

        with using_threads():
            return trained.class_ids[np.concatenate(views().map_blocks(label, test, 256))]

    k, p = 20, len(pixels)
    per_round = 2 * k * p * p + 3 * p * k * k + 10 * k**3
    return Kernel(
        "sllmtl with early_exit, one trial" if early_exit else "sllmtl, one trial",
        prepare,
        "25 rounds in batched float32 NumPy, on all cores",
        batched_numpy,
        target=10 if early_exit else 4,
        flops=None if early_exit else len(test) * (solver.rounds * per_round + 2 * k * p * 200),
        agreement=lambda ours, theirs: f"{np.mean(ours == theirs):.2%} of labels equal",
    )


def kernels():
    yield mp3d_kernel()
    yield sllmtl_kernel()
    yield sllmtl_kernel(early_exit=True)


def ratios():
    """Each kernel's seconds, its baseline's, and the ratio that is wanted."""
    found = {}
    with using_threads():
        for kernel in kernels():
            (call := kernel.prepare(1))()  # compiles
            found[kernel.name] = best_of_a_few(call)[0], best_of_a_few(kernel.baseline)[0], kernel.target
    return found


def held_to_avx2():
    script = "import json, benchmarks.bench_sllmtl as b; print(json.dumps(b.ratios()))"
    held = json.loads(subprocess.check_output([sys.executable, "-c", script], env=os.environ | AVX2))
    for name, (ours, baseline, target) in held.items():
        value = f"{ours:.2f} s, {baseline / ours:.1f} times as fast as its baseline"
        what = f"{name}, with Numba and BLAS held to AVX2"
        yield Finding(what, value, f"{target} times", baseline / ours >= target)


def early_exits():
    pixels, ids, test = first_split(indian_pines(), ratio=0.01, min_per_class=2)
    views = views_in_memory(indian_pines().cube, Mp3d())

    def timed(solver):
        return best_of_a_few(lambda: train(views, pixels, ids, solver).predict(views, test).labels)

    for method, kernel in product((Sllmtl, Mtl), ("linear", "rbf")):
        (full, all_rounds), (short, early) = (
            timed(method(kernel=kernel, early_exit=on)) for on in (False, True)
        )
        equal = np.mean(all_rounds == early)
        value = f"{full / short:.1f} times as fast as without, {equal:.2%} of labels equal"
        yield Finding(f"{method.name} with early_exit, {kernel} kernel", value, "99.5% equal", equal >= 0.995)


def findings():
    yield from early_exits()
    if platform.machine() in ("x86_64", "AMD64"):
        yield from held_to_avx2()
