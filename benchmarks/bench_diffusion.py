"""The default method: its graph solver, and a whole trial."""

import numpy as np
from scipy.sparse.linalg import splu

from benchmarks.harness import Finding, Kernel, first_split, indian_pines, seconds
from benchmarks.scenes import POINTS, POLYGONS
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.training import train
from hsiexp.features.diffusion import Diffusion
from hsiexp.features.mp3d import Mp3d
from hsiexp.features.multiscale import Multiscale
from hsiexp.numerics.mnf import mnf_components
from hsiexp.numerics.pixel_graph import GraphSettings, diffuser
from hsiexp.smoothing.diffusion import Diffusion as DiffusionSmoothing
from hsiexp.solvers.kernel_blend import KernelBlend
from hsiexp.solvers.kernel_ridge import KernelRidge
from hsiexp.solvers.sllmtl import Sllmtl
from tests.oracles.diffusion import graph_matrix

STRENGTH = 300


def graph(times):
    cube = indian_pines(times).cube
    components = mnf_components(cube, 15)
    return GraphSettings().edge_weights(components, cube), components


def kernels():
    def prepare(times):
        edges, image = graph(times)
        return lambda: diffuser(edges, STRENGTH).solve(image)

    edges, image = graph(1)
    matrix = graph_matrix(np.ones(image.shape[:2]), STRENGTH * edges)
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    yield Kernel(
        "Graph factorisation and 15 solves",
        prepare,
        "SciPy's SuperLU, symmetric mode",
        lambda: splu(matrix, **symmetric).solve(image.reshape(-1, 15).astype(np.float64)),
        agreement=lambda ours, theirs: f"within {np.abs(ours.reshape(-1, 15) - theirs).max():.0e}",
    )


def trial_seconds(feature, classifier, smoothing=None, **sampling):
    """The best of three, as the first also compiles and factorises."""
    scene = indian_pines()
    pixels, ids, test = first_split(scene, **sampling)
    views = views_in_memory(scene.cube, feature)

    def trial():
        return train(views, pixels, ids, classifier).predict(views, test, smoothing)

    with using_threads():
        return min(seconds(trial)[0] for _ in range(3))


def findings():
    default = Multiscale(), KernelBlend(), DiffusionSmoothing()
    ours = trial_seconds(*default, ratio=0.01, min_per_class=2)
    theirs = trial_seconds(Mp3d(), Sllmtl(), ratio=0.01, min_per_class=2)
    value = f"{ours:.3f} s, {theirs / ours:.0f} times as fast as 3D-MP + sllMTL ({theirs:.2f} s)"
    yield Finding("One trial of the default at 1% of the labels", value, "3 times", theirs >= 3 * ours)
    for what, sampling, most in ("at 10 per class", POINTS, 2), ("from polygons", POLYGONS, 1):
        keys = sampling.model_dump()
        ours = trial_seconds(*default, **keys)
        before = trial_seconds(Diffusion(), KernelRidge(), DiffusionSmoothing(), **keys)
        value = f"{ours:.3f} s, {ours / before:.2f} of the time of `kernel_ridge`"
        yield Finding(f"One trial of the default {what}", value, f"at most {most}", ours <= most * before)
