"""Entropy-rate superpixels, SMTJSRC, S3FSE and their features."""

import math
from functools import cache, partial

import numpy as np

from benchmarks.harness import Finding, Kernel, first_split, indian_pines, seconds
from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract, views_in_memory
from hsiexp.core.views import Source, Views
from hsiexp.evaluation.training import train
from hsiexp.features.dmp import Dmp
from hsiexp.features.emap import Emap
from hsiexp.features.gabor import Gabor
from hsiexp.features.spectral import Spectral
from hsiexp.numerics.components import principal_components
from hsiexp.numerics.entropy_rate import entropy_rate_regions
from hsiexp.numerics.superpixels import base_image, entropy_rate_superpixels, pixel_graph
from hsiexp.projections.s3fse import S3fse
from hsiexp.solvers.mtl import Mtl
from hsiexp.solvers.smtjsrc import Smtjsrc
from hsiexp.solvers.svm import Svm
from tests.oracles.entropy_rate import one_heap_merge


def mosaic(rows, cols):
    """The first component of Indian Pines, mirrored out, with a little noise."""
    image = np.pad(base_image(indian_pines().cube), ((0, rows - 145), (0, cols - 145)), mode="symmetric")
    return image + 0.1 * np.random.default_rng(0).random(image.shape)


def trial(views, per_class, classifier, projection=None):
    """Train on Indian Pines, which is the corner of every mosaic, and label the whole scene."""
    pixels, ids, _ = first_split(indian_pines(), per_class=per_class)
    kept = np.isin(ids, [2, 3, 5, 6, 8, 10, 11, 12, 14, 15])
    pixels = np.ravel_multi_index(np.divmod(pixels[kept], 145), views.cube.shape)
    everywhere = views.cube.valid_pixels
    return lambda: train(views, pixels, ids[kept], classifier, projection).predict(views, everywhere).labels


def smtjsrc_views(cube):
    return views_in_memory(cube, Spectral(), Gabor(), Emap())


@cache
def graph(times):
    image = mosaic(145, 145) if times == 1 else mosaic(290, 725)
    return image.size, *pixel_graph(image, np.ones(image.shape, bool), 5.0), image.size // 100, 0.5


@cache
def one_heap():
    import numba

    compiled = numba.njit(one_heap_merge)
    compiled(*graph(1))
    return compiled


def segmentation_kernel():
    def agreement(ours, theirs):
        ends = graph(1)[1]
        same = (ours[ends[:, 0]] == ours[ends[:, 1]]) == (theirs[ends[:, 0]] == theirs[ends[:, 1]])
        return f"{same.mean():.2%} of edges cut alike"

    def prepare(times):
        arguments = graph(times)
        return lambda: entropy_rate_regions(*arguments)

    baseline = one_heap()
    return Kernel(
        "entropy-rate superpixels",
        prepare,
        "the lazy greedy merge with one heap, also compiled",
        lambda: baseline(*graph(1)),
        agreement=agreement,
    )


def smtjsrc_kernel():
    pixelwise = Mtl(groups="classes", lambda_=Smtjsrc().eta / 2, normalise="zscore_unit")
    return Kernel(
        "smtjsrc, one trial of the whole scene",
        lambda times: trial(smtjsrc_views(indian_pines(times).cube), 10, Smtjsrc()),
        "pixelwise MTJSRC (our tuned `mtl`)",
        trial(smtjsrc_views(indian_pines().cube), 10, pixelwise),
        target=10,
    )


def dmp_kernel():
    def with_scikit_image():
        from scipy.ndimage import grey_erosion
        from skimage.morphology import disk, reconstruction

        planes = []
        for image in np.moveaxis(principal_components(indian_pines().cube, 10), 2, 0):
            for signed in (image, -image):
                opened = [
                    reconstruction(grey_erosion(signed, footprint=disk(r)), signed) for r in Dmp().radii
                ]
                planes += list(-np.diff([signed, *opened], axis=0))
        return np.stack(planes, axis=2)

    def prepare(times):
        cube = indian_pines(times).cube
        return lambda: extract(Dmp(scale="none"), cube)[0].data

    return Kernel(
        "dmp",
        prepare,
        "SciPy's erosion and scikit-image's reconstruction",
        with_scikit_image,
        agreement=lambda ours, theirs: "equal" if np.allclose(ours, theirs, atol=0.01) else "DIFFERENT",
    )


def kernels():
    yield segmentation_kernel()
    yield smtjsrc_kernel()
    yield dmp_kernel()


def best_of(count, call):
    return min(seconds(call)[0] for _ in range(count))


def segmentation_growth():
    def cost(side, repeats):
        image, valid = mosaic(side, side), np.ones((side, side), bool)
        segment = partial(entropy_rate_superpixels, image, valid, side**2 // 100)
        return np.mean([seconds(segment)[0] for _ in range(repeats)])

    cost(145, 1)  # loads the compiled code
    # Both sizes get the same pixels in all, in turns, so that a busy moment of the machine favours neither.
    small, large = np.mean([(cost(145, 48), cost(1000, 1)) for _ in range(2)], axis=0)
    allowed = 1e6 * math.log(1e6) / (145**2 * math.log(145**2))
    return Finding(
        "Entropy-rate superpixels, from 21,025 pixels to a million",
        f"{small:.3f} s to {large:.2f} s: {large / small:.0f} times",
        f"n log n: {allowed:.0f} times",
        bool(large / small <= allowed),
    )


def against_one_heap():
    baseline, arguments = one_heap(), graph(10)
    ours, theirs = (best_of(2, partial(merge, *arguments)) for merge in (entropy_rate_regions, baseline))
    return Finding(
        "Entropy-rate superpixels against one heap, at ten times the pixels",
        f"{ours:.2f} s against {theirs:.2f} s",
    )


def first_trial():
    """The kernel's trials reuse the segmentation and the hulls; this one has to make them."""
    warm = smtjsrc_views(indian_pines().cube)

    def cold():
        sources = [
            Source(s.name, s.width, s.take, m) for s, m in zip(warm.sources, warm.moments, strict=True)
        ]
        return seconds(trial(Views(Cube(warm.cube.data, warm.cube.valid), sources), 10, Smtjsrc()))[0]

    return Finding(
        "SMTJSRC's first trial, with the segmentation and the hulls", f"{min(cold(), cold()):.2f} s"
    )


def pipeline_growth(name, profile, per_class, classifier, projection=None):
    def from_the_cube(times):
        cube = indian_pines(times).cube

        def run():
            views = views_in_memory(Cube(cube.data, cube.valid), Spectral(), Gabor(), profile)
            trial(views, per_class, classifier, projection)()

        return run

    small, large = best_of(2, from_the_cube(1)), best_of(1, from_the_cube(10))
    return Finding(
        f"{name} from the cube to a whole map, at ten times the pixels",
        f"{small:.2f} s to {large:.2f} s: {large / small:.1f} times",
        "at most 13 times",
        large / small <= 13,
    )


def findings():
    yield segmentation_growth()
    yield against_one_heap()
    yield first_trial()
    yield pipeline_growth("SMTJSRC", Emap(), 10, Smtjsrc())
    yield pipeline_growth("S3FSE", Dmp(), 30, Svm(), S3fse())
