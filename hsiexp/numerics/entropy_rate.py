"""Entropy-rate clustering of a graph (Liu, Tuzel, Ramalingam and Chellappa 2011).

Edges are added greedily, never closing a cycle, to maximise the entropy rate of a random walk plus a
multiple of the entropy of the region sizes. A vertex keeps the weight of its unused edges as a self-loop.

An edge's gain can only fall, so a stale gain is an upper bound and the greedy choice can be lazy. One heap
of all edges would miss the processor's cache at every step. Instead each pass refreshes the gains in memory
order, and queues only the best of them; the merges are still exactly those of the plain greedy algorithm.
"""

import heapq
import math

import numpy as np

from hsiexp.numerics.compiled import kernel

_QUEUED_SHARE = 0.07
_CHUNK = 256
"""Edges that are brought into the processor's cache together."""


@kernel
def _xlogx(x: float) -> float:
    return x * math.log(x) if x > 0 else 0.0


@kernel
def _rate_gain(weight: float, first_loop: float, second_loop: float) -> float:
    """The entropy that the two self-loops gain by each giving up `weight` to the edge."""
    first = _xlogx(first_loop) - _xlogx(first_loop - weight)
    second = _xlogx(second_loop) - _xlogx(second_loop - weight)
    return first + second - 2 * _xlogx(weight)


@kernel
def _root(parents: np.ndarray, vertex: int) -> int:
    """A root holds the negated size of its region."""
    root = vertex
    while parents[root] >= 0:
        root = parents[root]
    if root != vertex:
        parents[vertex] = root
    return root


@kernel
def _refresh(
    ends: np.ndarray,
    weights: np.ndarray,
    rates: np.ndarray,
    loops: np.ndarray,
    changed: np.ndarray,
    parents: np.ndarray,
    size_costs: np.ndarray,
    gains: np.ndarray,
) -> int:
    """Move the edges that still join two regions to the front, with their gains. Returns their number."""
    roots = np.empty_like(parents)
    for vertex in range(len(parents)):
        roots[vertex] = _root(parents, vertex)
    kept = 0
    for start in range(0, len(weights), _CHUNK):
        first_kept = kept
        # No branch here, as it would be mispredicted half the time.
        for edge in range(start, min(start + _CHUNK, len(weights))):
            i, j = ends[edge, 0], ends[edge, 1]
            ends[kept, 0], ends[kept, 1], weights[kept], rates[kept] = i, j, weights[edge], rates[edge]
            kept += roots[i] != roots[j]
        for edge in range(first_kept, kept):
            i, j = ends[edge, 0], ends[edge, 1]
            if changed[i] | changed[j]:
                rates[edge] = _rate_gain(weights[edge], loops[i], loops[j])
            gains[edge] = rates[edge] - _size_cost(size_costs, -parents[roots[i]], -parents[roots[j]])
    changed[:] = False
    return kept


@kernel
def _size_cost(size_costs: np.ndarray, first: int, second: int) -> float:
    return size_costs[first + second] - (size_costs[first] + size_costs[second])


@kernel
def _preload(
    ends: np.ndarray, loops: np.ndarray, changed: np.ndarray, parents: np.ndarray, sink: np.ndarray
) -> None:
    """Read what the merges will need. These reads wait for memory together, and theirs would one by one."""
    for edge in range(len(ends)):
        i, j = ends[edge, 0], ends[edge, 1]
        above = parents[max(parents[i], 0)] + parents[max(parents[j], 0)]
        sink[edge] = loops[i] + loops[j] + changed[i] + changed[j] + above


@kernel
def _merge(
    ends: np.ndarray,
    weights: np.ndarray,
    rates: np.ndarray,
    loops: np.ndarray,
    changed: np.ndarray,
    parents: np.ndarray,
    size_costs: np.ndarray,
    bounds: np.ndarray,
    wanted: int,
) -> int:
    """Make up to `wanted` greedy merges among edges sorted by falling `bounds`. Returns their number.

    It stops at the last bound, below which an edge that is not queued could be better.
    """
    demoted = [(0.0, 0) for _ in range(0)]
    following, merged, preloaded = 0, 0, np.empty(_CHUNK)
    while merged < wanted and (demoted or following < len(bounds)):
        if following == len(bounds) or (demoted and -demoted[0][0] > bounds[following]):
            negated, edge = heapq.heappop(demoted)
            bound = -negated
        else:
            edge, bound = following, bounds[following]
            if following % _CHUNK == 0:
                _preload(ends[following : following + _CHUNK], loops, changed, parents, preloaded)
            following += 1
        i, j = ends[edge, 0], ends[edge, 1]
        a, b = _root(parents, i), _root(parents, j)
        if a == b:
            continue
        rate = _rate_gain(weights[edge], loops[i], loops[j]) if changed[i] or changed[j] else rates[edge]
        gain = rate - _size_cost(size_costs, -parents[a], -parents[b])
        if gain < bound:
            if gain >= bounds[-1]:
                heapq.heappush(demoted, (-gain, edge))
            continue
        larger, smaller = (a, b) if parents[a] <= parents[b] else (b, a)
        parents[larger] += parents[smaller]
        parents[smaller] = larger
        for vertex in (i, j):
            loops[vertex] -= weights[edge]
            changed[vertex] = True
        merged += 1
    return merged


@kernel
def _degrees(n_vertices: int, ends: np.ndarray, weights: np.ndarray) -> np.ndarray:
    degrees = np.zeros(n_vertices)
    for edge, weight in enumerate(weights):
        degrees[ends[edge, 0]] += weight
        degrees[ends[edge, 1]] += weight
    return degrees


@kernel
def _regions(parents: np.ndarray) -> np.ndarray:
    numbers = np.cumsum(parents < 0) - 1
    return np.array([np.int32(numbers[_root(parents, vertex)]) for vertex in range(len(parents))])


def entropy_rate_regions(
    n_vertices: int, ends: np.ndarray, weights: np.ndarray, count: int, balance: float
) -> np.ndarray:
    """The region of each vertex, from 0. `ends` is edges × 2, and `balance` is the paper's λ′.

    There are `count` regions, unless the graph has more connected parts or fewer vertices than that.
    """
    ends, weights = ends.astype(np.int32), weights.astype(np.float64)
    loops = _degrees(n_vertices, ends, weights)
    parents, changed = np.full(n_vertices, -1, np.int32), np.ones(n_vertices, bool)
    rates, gains = np.zeros(len(weights)), np.zeros(len(weights))
    size_costs = np.zeros(n_vertices + 1)
    live = _refresh(ends, weights, rates, loops, changed, parents, size_costs, gains)
    # The paper's weight: λ′ × count × the largest first gain in rate ÷ the first gain in balance (in bits).
    weight = balance * count * rates.max(initial=1e-300) / (max(n_vertices - 2, 1) * math.log(2))
    sizes = np.arange(1, n_vertices + 1)
    size_costs[1:] = weight * sizes * np.log(sizes)

    wanted = n_vertices - count
    while wanted > 0:
        live = _refresh(ends, weights[:live], rates, loops, changed, parents, size_costs, gains)
        if live == 0:
            break
        floor = np.quantile(gains[: live : 1 + live // 4096], 1 - _QUEUED_SHARE, method="lower")
        queue = np.flatnonzero(gains[:live] >= floor)
        order = _falling_order(gains[queue])
        # Two gathers, so that the scattered one reads a small array.
        *edges, bounds = (
            all_.take(queue, axis=0).take(order, axis=0) for all_ in (ends, weights, rates, gains)
        )
        wanted -= _merge(*edges, loops, changed, parents, size_costs, bounds, wanted)
    return _regions(parents)


def _falling_order(values: np.ndarray) -> np.ndarray:
    """NumPy's quick sort orders ties by the processor's vector width, so ties need the slow, stable one."""
    order = np.argsort(-values)
    return order if np.diff(values[order]).all() else np.argsort(-values, kind="stable")
