"""fTEMD and cMTL, and the comparison with FATEMD of He 2016, Table II."""

from collections import deque
from functools import cache

import numpy as np

from benchmarks.harness import Finding, Kernel, first_split, indian_pines, seconds
from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract, tiles, views_in_memory
from hsiexp.evaluation.training import train
from hsiexp.features.ftemd import Ftemd
from hsiexp.numerics.kernels import Dictionary
from hsiexp.solvers.cmtl import Cmtl
from tests.oracles import emd
from tests.oracles.multitask import apg_labels

APG_ROUNDS = 200
CROP = 64, 64, 100


def largest_difference(ours, theirs):
    if len(ours) != len(theirs):
        return f"DIFFERENT: {len(ours)} views against {len(theirs)}"
    error = max(np.abs(a - b).max() for a, b in zip(ours, theirs, strict=True))
    return f"{len(ours)} views, equal to {error / np.abs(sum(theirs)).max():.0e} of the largest value"


def ftemd_kernel():
    data = indian_pines().cube.data

    def prepare(times):
        cube = indian_pines(times).cube
        return lambda: [tile.data if times == 1 else None for tile in tiles(Ftemd(), cube)]

    learned = {}
    deque(tiles(Ftemd(), indian_pines().cube, learned), maxlen=0)
    sifts = sum(map(len, learned["ftemd windows"]))
    return Kernel(
        "ftemd",
        prepare,
        "SciPy's separable filters and cKDTree",
        lambda: emd.decompose(data.astype(np.float32)),
        target=5,
        traffic=sifts * 9 * 4 * data.size,  # a sift's three passes read or write nine cubes
        agreement=largest_difference,
    )


def cmtl_kernel():
    solver = Cmtl()
    pixels, ids, test = first_split(indian_pines(), per_class=10)
    views = cache(lambda: views_in_memory(indian_pines().cube, Ftemd()))

    def prepare(times):
        modes, asked = views(), np.tile(test, times)
        return lambda: train(modes, pixels, ids, solver).predict(modes, asked).labels

    def papers_iteration():
        trained = train(views(), pixels, ids, solver)
        dictionary = Dictionary(views(), trained.training, solver.normalise, solver.kernel, solver.gamma)
        grams, classes = dictionary.grams().astype(np.float32), trained.training.class_slices

        def label(block):
            return apg_labels(grams, dictionary.correlate(block)[0], classes, solver.lambda_, APG_ROUNDS)

        return trained.class_ids[np.concatenate(views().map_blocks(label, test))]

    return Kernel(
        "cmtl, one trial",
        prepare,
        f"the paper's APG, {APG_ROUNDS} rounds in batched float32 NumPy, on all cores",
        papers_iteration,
        target=10,
        flops=2 * len(test) * len(pixels) * sum(views().widths),
        agreement=lambda ours, theirs: f"{np.mean(ours == theirs):.2%} of labels equal",
    )


def kernels():
    yield ftemd_kernel()
    yield cmtl_kernel()


def findings():
    """FATEMD measures all pairs of extrema and filters whole windows, so only a crop and three modes fit."""
    crop = indian_pines().cube.data[tuple(map(slice, CROP))].astype(np.float32)
    feature, cube = Ftemd(max_modes=3), Cube(crop, np.ones(CROP[:2], bool))
    extract(feature, cube)
    fast, views = seconds(lambda: extract(feature, cube))
    plain, _ = seconds(lambda: emd.decompose(crop, 3, distances=emd.delaunay_distances))
    slow, parts = seconds(
        lambda: emd.decompose(crop, 3, distances=emd.all_pairs_distances, envelope=emd.direct_envelope)
    )
    yield Finding(
        f"He 2016, Table II: three modes of a {' × '.join(map(str, CROP))} crop of Indian Pines",
        f"FATEMD {slow:.3g} s; fTEMD with SciPy's Delaunay and filters {plain:.3g} s ({slow / plain:.0f}×); "
        f"ftemd {fast:.3g} s ({slow / fast:.0f}×); {largest_difference([v.data for v in views], parts)}",
        "faster than FATEMD (published: 101× on the whole scene)",
        fast < slow,
    )
