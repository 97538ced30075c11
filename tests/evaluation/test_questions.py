import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from hsiexp.core.cube import Cube
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.evaluation import questions
from hsiexp.evaluation.questions import Answers, choose, default_pipeline, learn
from tests.toys import toy_scene

SCENE = toy_scene(rows=40, cols=44)
TRUTH = np.concatenate([SCENE.labels[1:2], SCENE.labels[1:]]).ravel()


def views_of(cube):
    return views_in_memory(cube, *default_pipeline().features)


@pytest.fixture(scope="module")
def views():
    return views_of(SCENE.cube)


def asked(views, count, pixels=(), ids=None, pool=None, seed=0, threads=1):
    pixels = np.array(pixels, np.intp)
    answers = Answers(pixels, TRUTH[pixels] if ids is None else np.array(ids))
    pool = views.cube.valid.ravel() if pool is None else pool
    with using_threads(threads):
        return choose(views, answers, learn(views, answers), pool, count, seed)


def some_of(*ids):
    return np.concatenate([np.flatnonzero(k == TRUTH)[50::60] for k in ids])


class NoSpacing:
    def factors(self):
        return 1

    def add(self, pick):
        pass


@given(st.integers(0, 999))
def test_each_pick_removes_the_most_weighted_variance_of_a_gaussian_process(seed):
    rng = np.random.default_rng(seed)
    points, weights, preference = rng.normal(size=(24, 3)), rng.random(20), rng.random(20)
    kernel, own = 1 / (1 + np.sum((points[:, None] - points) ** 2, axis=2)), np.arange(20)
    known = list(range(20, 24))
    picks = questions._greedy(
        questions._posterior(kernel, np.full(4, questions._RIDGE)), weights, preference, NoSpacing(), 5
    )

    def variances(seen, noises):
        inverse = np.linalg.inv(kernel[np.ix_(seen, seen)] + np.diag(noises))
        return np.diag(kernel - kernel[:, seen] @ inverse @ kernel[seen])[own]

    for pick in picks:
        ridges = [questions._RIDGE] * len(known)
        before = variances(known, ridges)
        removed = [weights @ (before - variances([*known, j], [*ridges, questions._NOISE])) for j in own]
        assert pick == np.argmax(np.where(np.isin(own, known), -1, weights * preference * removed))
        known.append(pick)


@pytest.mark.parametrize("known", [(), (1,), (1, 2), (1, 2, 5)])
def test_the_first_questions_find_the_classes_that_have_no_label_yet(views, known):
    for seed in range(3):
        found = asked(views, 4 - len(known), some_of(*known) if known else (), seed=seed)
        assert {*known, *TRUTH[found]} == {1, 2, 5, 7}


def test_the_list_is_spread_out_and_a_longer_one_begins_with_it(views):
    found = asked(views, 20, some_of(1, 2, 5, 7))
    assert pdist(np.column_stack(np.divmod(found, 44))).min() >= 2
    np.testing.assert_array_equal(asked(views, 170, some_of(1, 2, 5, 7), threads=2)[:20], found)


def test_ground_that_gave_no_answer_is_asked_about_less(views):
    pixels = some_of(1, 2, 5, 7)
    found = asked(views, 8, pixels, np.where(TRUTH[pixels] == 7, 0, TRUTH[pixels]))
    assert np.sum(TRUTH[found] == 7) <= 2
    assert np.sum(TRUTH[asked(views, 8, some_of(1, 2, 5))] == 7) >= 6


def test_asking_for_more_than_there_is_gives_each_free_pixel_once(views):
    pool, pixels = np.arange(len(TRUTH)) % 5 == 0, some_of(1, 2)
    assert (
        sorted(asked(views, 10**9, pixels, pool=pool)) == np.setdiff1d(np.flatnonzero(pool), pixels).tolist()
    )
    assert len(asked(views, 3, pool=pool & False)) == 0


@pytest.mark.parametrize("shape", [(1, 30), (30, 1), (2, 2), (9, 9)])
def test_thin_constant_and_speckled_cubes_get_questions(shape):
    speckled = np.indices(shape).sum(axis=0) % 2 == 0
    for data in np.ones((*shape, 3), np.float32), np.float32(np.random.default_rng(0).random((*shape, 3))):
        for valid in speckled, np.ones(shape, bool):
            found = asked(views_of(Cube(data, valid)), 2)
            assert len(set(found)) == 2
            assert valid.ravel()[found].all()
