"""3-D profiles and sllMTL."""

from functools import cache

import numpy as np

from benchmarks.harness import Kernel, first_split, indian_pines
from hsiexp.core.extraction import tiles, views_in_memory
from hsiexp.core.scaling import fit_scaling
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.training import train
from hsiexp.features.mp3d import Mp3d
from hsiexp.numerics.kernels import Dictionary
from hsiexp.solvers._representation import class_residuals
from hsiexp.solvers.sllmtl import Sllmtl
from tests.oracles.mp3d import profiles
from tests.oracles.sllmtl import admm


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
        target=40,
        traffic=40 * 2 * 4 * cube.data.size,
        agreement=lambda ours, theirs: "equal" if all(map(np.array_equal, ours, theirs)) else "DIFFERENT",
    )


def sllmtl_kernel():
    solver = Sllmtl()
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
        "sllmtl, one trial",
        prepare,
        "the same rounds in batched float32 NumPy, on all cores",
        batched_numpy,
        target=3,
        flops=len(test) * (solver.rounds * per_round + 2 * k * p * 200),
        agreement=lambda ours, theirs: f"{np.mean(ours == theirs):.2%} of labels equal",
    )


def kernels():
    yield mp3d_kernel()
    yield sllmtl_kernel()
