from itertools import pairwise

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh, subspace_angles
from scipy.spatial.distance import cdist
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import kneighbors_graph

from hsiexp.core import registry
from hsiexp.core.errors import InputError
from hsiexp.core.threads import using_threads
from hsiexp.projections._linear import row_space
from hsiexp.projections.colgp import Colgp
from hsiexp.projections.mfc import Mfc
from hsiexp.projections.s3fse import S3fse, co_graph
from hsiexp.projections.sda import Sda
from hsiexp.projections.spca import Spca
from tests.toys import first_pixels, table_views


@pytest.fixture(autouse=True)
def one_blas_thread():
    """As in a run. Beside other tests, BLAS's own threads make small products a hundred times slower."""
    with using_threads():
        yield


def classes(sizes=(14, 10, 12), widths=(5, 4), seed=0, noise=0.15):
    """Views of pixels that scatter about their class's centre, and the training set of them all."""
    rng, training = np.random.default_rng(seed), first_pixels(*sizes)
    centres = [rng.normal(size=(len(sizes), width))[training.labels] / np.sqrt(width) for width in widths]
    tables = [rows + noise * rng.normal(size=rows.shape) for rows in centres]
    return [table - table.mean(axis=0) for table in tables], training


def assert_same_span(a, b, tolerance=1e-5):
    assert a.shape == b.shape
    assert subspace_angles(a, b).max() < tolerance


def test_h1_and_h2_are_the_sums_of_equations_3_and_14():
    tables, training = classes()
    axes = np.random.default_rng(1).normal(size=(9, 2))
    embedded = [tables[0] @ axes[:5], tables[1] @ axes[5:]]
    local = 0
    for table, points in zip(tables, embedded, strict=True):
        near = kneighbors_graph(table, 3).toarray()
        weights = np.maximum(near, near.T) * np.exp(-cdist(table, table, "sqeuclidean") / 0.4)
        local += (weights * cdist(points, points, "sqeuclidean")).sum() / 2
    points, labels = np.vstack(embedded), np.tile(training.labels, 2)
    joint = cdist(points, points, "sqeuclidean")[labels[:, None] == labels].sum() / 2
    assert np.trace(axes.T @ S3fse(neighbours=3, t=0.4).local_geometry(tables) @ axes) == pytest.approx(local)
    assert np.trace(axes.T @ co_graph(tables, training) @ axes) == pytest.approx(joint)


def test_colgp_is_scipys_generalised_eigenproblem_and_s3fse_without_its_other_terms():
    tables, training = classes()
    table, method = np.hstack(tables), Colgp(dimensions=3)
    theirs = eigh(method.local_geometry(tables), table.T @ table)[1][:, :3]
    np.testing.assert_allclose(np.abs(method.axes(tables, training)), np.abs(theirs), atol=1e-6)
    assert_same_span(S3fse(dimensions=3, alpha=0, beta=0).axes(tables, training), theirs)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(1, 15),
    st.sampled_from([(3, 2), (30, 25, 8)]),
    st.integers(1, 50),
    st.sampled_from([0, 1e-5, 0.3, 1e4]),
)
def test_s3fse_meets_its_constraint_with_more_or_fewer_pixels_than_features(size, widths, dimensions, beta):
    tables, training = classes((size, size + 1), widths, seed=size)
    embedded = np.hstack(tables) @ S3fse(dimensions=dimensions, beta=beta).axes(tables, training)
    np.testing.assert_allclose(
        embedded.T @ embedded, np.eye(min(dimensions, 2 * size, sum(widths))), atol=1e-6
    )


@pytest.mark.parametrize("widths", [(5, 4), (30, 25)])
def test_s3fse_descends_to_a_solution_of_equation_28(widths):
    tables, training = classes(widths=widths)
    table, method = np.hstack(tables), S3fse(dimensions=3, beta=2, tolerance=1e-10, rounds=3000)
    cost = method.local_geometry(tables) + 0.1 * co_graph(tables, training)
    path = list(method.reweighted(cost, row_space(table)))
    values = [np.trace(p.T @ cost @ p) + 2 * np.linalg.norm(p, axis=1).sum() for p in path]
    assert 5 < len(path) < 3000
    assert all(after <= before + 1e-6 for before, after in pairwise(values))  # the floor on row norms
    penalised = cost + np.diag(1 / np.linalg.norm(path[-1], axis=1))
    assert_same_span(path[-1], eigh(table.T @ table, penalised)[1][:, -3:], 1e-3)


@pytest.mark.parametrize("noise_width", [6, 80])
def test_s3fse_drops_planted_noise_and_reports_the_shares(noise_width):
    tables, training = classes((20, 20, 20))
    noise = np.random.default_rng(1).normal(size=(60, noise_width))
    views = table_views(*tables, noise)
    embedding = S3fse(dimensions=2, beta=30).fit(views, training)
    assert embedding.chosen["% of view 2 kept"] == 0
    assert min(embedding.chosen["% of view 0 kept"], embedding.chosen["% of view 1 kept"]) > 0
    block = views.take(training.pixels)
    np.testing.assert_array_equal(embedding.transform(block), embedding.transform([*block[:2], 9 * block[2]]))
    assert S3fse(dimensions=2, beta=0).fit(views, training).chosen["% of view 2 kept"] == 100


def test_a_graph_without_weights_is_refused():
    tables, training = classes()
    with pytest.raises(InputError, match="Raise t"):
        Colgp(normalise="none").fit(table_views(1e4 * tables[0]), training)


def test_mfc_embedding_and_weights_are_each_optimal_for_the_other():
    tables, training = classes(noise=0.6)
    method = Mfc(dimensions=3, r=3, ridge=1e-9)
    embedded, weights = method.embed(tables)
    laplacians = [method.laplacian(table).toarray() for table in tables]
    assert_same_span(embedded, eigh(np.tensordot(weights**3, laplacians, 1))[1][:, 1:4], 1e-3)
    omega = cp.Variable(2, nonneg=True)
    costs = np.array([np.trace(embedded.T @ one @ embedded) for one in laplacians])
    cp.Problem(cp.Minimize(costs @ omega**3), [cp.sum(omega) == 1]).solve(solver="CLARABEL")
    np.testing.assert_allclose(weights, omega.value, atol=1e-3)
    theirs = np.linalg.lstsq(np.hstack(tables), embedded)[0]
    np.testing.assert_allclose(method.axes(tables, training), theirs, atol=1e-6)


def test_spca_without_sparsity_is_pca():
    tables, training = classes()
    ours = Spca(dimensions=4, density=1).axes(tables, training)
    np.testing.assert_allclose(np.abs(ours), np.abs(PCA(4).fit(np.hstack(tables)).components_.T), atol=1e-8)


def test_spca_finds_planted_sparse_factors():
    rng = np.random.default_rng(0)
    table = 0.3 * rng.normal(size=(200, 12))
    table[:, :3] += 3 * rng.normal(size=(200, 1))
    table[:, 6:9] += 2 * rng.normal(size=(200, 1))
    axes = Spca(dimensions=2).axes([table], None)
    assert [np.flatnonzero(axis).tolist() for axis in axes.T] == [[0, 1, 2], [6, 7, 8]]


def test_sda_directions_are_elastic_nets_of_orthonormal_scores():
    tables, training = classes((14, 10, 12, 9), noise=0.5)
    table = np.hstack(tables) / np.hstack(tables).std(axis=0)
    directions, scores = Sda(lambda_=0.2, gamma=0.05, rounds=200).directions(table, training)
    targets = np.column_stack([np.ones(45), scores[training.labels]])
    np.testing.assert_allclose(targets.T @ targets / 45, np.eye(4), atol=1e-9)
    assert (directions == 0).any()
    for ours, target in zip(directions.T, targets.T[1:], strict=True):
        beta = cp.Variable(9)
        cost = cp.sum_squares(target - table @ beta) / 45 + 0.05 * cp.sum_squares(beta) + 0.2 * cp.norm1(beta)
        cp.Problem(cp.Minimize(cost)).solve(solver="CLARABEL")
        np.testing.assert_allclose(ours, beta.value, atol=3e-3)


def test_sda_without_penalties_is_linear_discriminant_analysis():
    method = Sda(lambda_=1e-8, gamma=1e-8)
    tables, training = classes((300, 300, 300), noise=0.5)
    theirs = LinearDiscriminantAnalysis().fit(np.hstack(tables), training.labels).scalings_
    assert_same_span(method.axes(tables, training)[:, :2], theirs, 0.02)


def test_sda_refuses_a_lambda_that_leaves_nothing():
    with pytest.raises(InputError, match="Lower lambda"):
        Sda(lambda_=1.99).axes(*classes(noise=1))


@pytest.mark.parametrize("name", registry.names("projection"))
@pytest.mark.parametrize("kind", ["constant view", "repeated view", "all constant", "repeated pixels"])
def test_projections_cope_with_degenerate_features(name, kind):
    (table, _), training = classes()
    tables = {
        "constant view": [table, np.ones((36, 3))],
        "repeated view": [table, table],
        "all constant": [np.ones((36, 3))],
        "repeated pixels": [table[training.bounds[training.labels]]],
    }[kind]
    views = table_views(*tables)
    embedded = registry.find("projection", name)().fit(views, training).transform(views.take(training.pixels))
    assert embedded.size > 0
    assert np.isfinite(embedded).all()
