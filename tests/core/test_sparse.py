import numpy as np
import pytest
from netadjust.core.sparse.factor import BreakdownError, Factor
from netadjust.core.sparse.fronts import FrontTree
from netadjust.core.sparse.inverse import selected_inverse
from netadjust.core.sparse.ordering import dissect
from scipy import sparse


def idle():
    pass


def grid(side):
    chain = sparse.diags([np.ones(side - 1)], [1])
    edges = sparse.kron(chain, sparse.identity(side)) + sparse.kron(sparse.identity(side), chain)
    return (edges + edges.T).tocsr(), np.column_stack([*np.divmod(np.arange(side**2), side), np.zeros(side**2)])


def ordered(graph, positions, seed=0, shift=0.1):
    upper = sparse.triu(graph, 1).tocsr()
    upper.data = np.random.default_rng(seed).uniform(0.5, 2, upper.nnz)
    links = upper + upper.T
    order, block = dissect(graph, positions)
    matrix = (sparse.diags(np.asarray(links.sum(axis=1)).ravel() + shift) - links).tocsr()[order][:, order]
    starts = np.flatnonzero(np.diff(block[order], prepend=-1))
    return matrix, FrontTree(matrix, starts, np.ones(len(starts)))


@pytest.mark.parametrize("placed", [1.0, 0.9, 0.0])
def test_solve_and_selected_inverse_equal_the_dense_ones(placed):
    graph, positions = grid(34)
    positions[np.random.default_rng(1).random(len(positions)) >= placed] = np.nan
    matrix, tree = ordered(graph, positions)
    skipped = np.arange(tree.size) % 97 == 0
    dense = np.zeros(matrix.shape)
    dense[np.ix_(~skipped, ~skipped)] = np.linalg.inv(matrix.toarray()[np.ix_(~skipped, ~skipped)])
    factor = Factor(tree, matrix, skipped, idle)
    right = np.random.default_rng(2).normal(size=(tree.size, 3))
    assert factor.solve(right) == pytest.approx(dense @ right, abs=1e-10)
    few = sparse.random(tree.size, 9, 0.002, random_state=1)
    assert factor.gram(few, idle) == pytest.approx(few.T @ dense @ few, abs=1e-11)
    assert selected_inverse(factor, idle).at(*matrix.nonzero()) == pytest.approx(dense[matrix.nonzero()], abs=1e-11)


@pytest.mark.parametrize("placed", [True, False])
def test_fronts_stay_small_with_a_station_that_sees_everything(placed):
    graph, positions = grid(60)
    graph = graph.tolil()
    graph[0, 1:] = 1
    _, tree = ordered((graph + graph.T).tocsr(), positions if placed else positions * np.nan)
    assert max(front.size for front in tree.fronts) < 3 * 60


def test_null_vectors_of_unconnected_parts_are_found():
    graph, positions = grid(12)
    matrix, tree = ordered(sparse.block_diag([graph] * 3).tocsr(), np.vstack([positions] * 3), shift=0)
    factor = Factor(
        tree, matrix, np.zeros(tree.size, bool), idle, lambda z: abs(matrix @ z).max(axis=0).toarray().ravel() < 1e-9
    )
    vectors = sparse.hstack(factor.null_vectors).toarray()
    assert vectors.sum(axis=0) == pytest.approx([144] * 3)
    assert vectors.sum(axis=1) == pytest.approx(np.ones(3 * 144))


def test_an_indefinite_matrix_breaks_down():
    matrix, tree = ordered(*grid(8), shift=-1)
    with pytest.raises(BreakdownError):
        Factor(tree, matrix, np.zeros(tree.size, bool), idle)
