"""What `early_exit` should give, put together from whole runs of fewer rounds."""

import numpy as np

from hsiexp.core.extraction import views_in_memory
from hsiexp.evaluation.training import train
from tests.toys import toy_scene


def assert_scores_of_the_settling_round(solver, keys, leads, features, least_stops):
    scene = toy_scene(noise=0.9)
    views = views_in_memory(scene.cube, *features)
    pixels, asked = np.flatnonzero(scene.labels)[::19], np.arange(0, 672, 2)

    def scores(**more):
        return train(views, pixels, scene.labels.ravel()[pixels], solver(**keys | more)).scores(views, asked)

    expected, settled_by = scores(), np.zeros(len(asked))
    for stop in reversed([stop for stop in leads if stop < keys.get("rounds", 25)]):
        now = scores(rounds=stop)
        second, best = np.sort(now + len(views), axis=1)[:, -2:].T  # each view has length 1
        settled = best - second > leads[stop] * np.abs(best)
        expected[settled], settled_by[settled] = now[settled], stop
    assert len(set(settled_by)) >= least_stops
    np.testing.assert_allclose(scores(early_exit=True), expected, rtol=1e-4, atol=2e-4)
