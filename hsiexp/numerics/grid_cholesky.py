"""Solves (diag(mass) + L) x = b exactly, where L is the Laplacian of a graph on the pixel grid.

It is a multifrontal LDLᵀ factorisation in nested-dissection order. A grid needs no graph
partitioner: a rectangle is cut by its middle line, and what the rectangle touches is the ring around it.

Eliminating a pixel turns a graph with masses into another graph with masses, so every update is a sum of
positive terms. Nothing cancels, and float32 is accurate however strong the edges are.

This module imports Numba: import it where it is used.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hsiexp.core.threads import spans, thread_map
from hsiexp.numerics.compiled import fast_kernel, kernel
from hsiexp.numerics.lanes import LANES, aligned, fma, load, store
from hsiexp.numerics.neighbours import NEIGHBOURS

_LEAF_PIXELS = 4
_NEGLIGIBLE = 1e-12  # smaller shares are dropped, before their products become slow subnormal numbers


class Fronts(NamedTuple):
    """The dissection of a grid, children before parents. A front is its pivots, then its ring."""

    pixels: np.ndarray
    starts: np.ndarray
    """Front f is `pixels[starts[f]:starts[f + 1]]`."""
    pivots: np.ndarray
    children: np.ndarray


class GridCholesky:
    """`mass` is rows × cols and positive. `edges` is (2 or 4) × rows × cols, in the order of `NEIGHBOURS`."""

    def __init__(self, mass: np.ndarray, edges: np.ndarray) -> None:
        self._fronts = fronts = dissect(*mass.shape)
        sizes, pivots = np.diff(fronts.starts), fronts.pivots.astype(np.int64)
        self._shares = np.empty(int(np.sum(pivots * sizes - pivots * (pivots + 1) // 2)), np.float32)
        self._diagonal = np.array(mass, np.float32).ravel()
        edges = np.where(edges > _NEGLIGIBLE, edges, 0).astype(np.float32, order="C", copy=False)
        _factorise(*fronts, edges, self._diagonal, self._shares, int(sizes.max()))

    def solve(self, image: np.ndarray) -> np.ndarray:
        """The solution for each channel of a rows × cols × channels image, as float32."""
        table = image.reshape(len(self._diagonal), -1)
        result = np.empty(table.shape, np.float32)
        pixels, starts, pivots, _ = self._fronts

        def solve_channels(channels: slice) -> None:
            values = aligned(len(table), LANES)
            used = values[:, : channels.stop - channels.start]
            used[:] = table[:, channels]
            _substitute(pixels, starts, pivots, self._diagonal, self._shares, values)
            result[:, channels] = used

        thread_map(solve_channels, spans(table.shape[1], LANES))
        return result.reshape(image.shape)


@lru_cache(maxsize=2)
def dissect(rows: int, cols: int) -> Fronts:
    boxes, cuts, children = _cut(rows, cols)
    top, bottom, left, right = boxes.T
    padded = (np.minimum(bottom + 1, rows) - np.maximum(top - 1, 0)) * (
        np.minimum(right + 1, cols) - np.maximum(left - 1, 0)
    )
    pivots = (cuts[:, 1] - cuts[:, 0]) * (cuts[:, 3] - cuts[:, 2])
    starts = np.concatenate([[0], np.cumsum(pivots + padded - (bottom - top) * (right - left))])
    return Fronts(_list_pixels(boxes, cuts, starts[-1], rows, cols), starts, pivots, children)


@kernel
def _cut(rows: int, cols: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each front's rectangle and its pivots, as (top, bottom, left, right), and its number of children."""
    found = np.empty((rows * cols, 9), np.int64)
    count = 0
    waiting = [(0, rows, 0, cols)]
    while waiting:
        top, bottom, left, right = waiting.pop()
        height, width = bottom - top, right - left
        if height * width <= _LEAF_PIXELS:
            found[count] = (top, bottom, left, right, top, bottom, left, right, 0)
        elif height >= width:
            middle = top + height // 2
            found[count] = (top, bottom, left, right, middle, middle + 1, left, right, 2)
            waiting.append((top, middle, left, right))
            waiting.append((middle + 1, bottom, left, right))
        else:
            middle = left + width // 2
            found[count] = (top, bottom, left, right, top, bottom, middle, middle + 1, 2)
            waiting.append((top, bottom, left, middle))
            waiting.append((top, bottom, middle + 1, right))
        count += 1
    ordered = found[:count][::-1]
    return ordered[:, :4].copy(), ordered[:, 4:8].copy(), ordered[:, 8].copy()


@kernel
def _list_pixels(boxes: np.ndarray, cuts: np.ndarray, total: int, rows: int, cols: int) -> np.ndarray:
    pixels = np.empty(total, np.uint32)
    at = 0
    for front in range(len(boxes)):
        for row in range(cuts[front, 0], cuts[front, 1]):
            for col in range(cuts[front, 2], cuts[front, 3]):
                pixels[at] = row * cols + col
                at += 1
        top, bottom, left, right = boxes[front]
        for row in range(max(top - 1, 0), min(bottom + 1, rows)):
            step = right - left + 1 if top <= row < bottom else 1
            for col in range(left - 1, right + 1, step):
                if 0 <= col < cols:
                    pixels[at] = row * cols + col
                    at += 1
    return pixels


@fast_kernel
def _factorise(
    pixels: np.ndarray,
    starts: np.ndarray,
    pivots: np.ndarray,
    children: np.ndarray,
    edges: np.ndarray,
    diagonal: np.ndarray,
    shares: np.ndarray,
    widest: int,
) -> None:
    """`diagonal` enters as the mass and leaves as D. `shares` receives −Lᵀ, row by row."""
    room = np.empty(widest * widest, np.float32)
    place = np.zeros(len(diagonal), np.int32)  # in the current front; −1 once eliminated
    rings = [(0, room[:0].copy()) for _ in range(0)]  # the edges that finished fronts leave among their rings
    written = 0
    for front in range(len(pivots)):
        own = pixels[starts[front] : starts[front + 1]]
        size, count = len(own), pivots[front]
        links = room[: size * size].reshape(size, size)  # only the upper triangle is used
        links[:] = 0
        for i in range(size):
            place[own[i]] = i
        _add_edges(links, own[:count], place, edges)
        for _ in range(children[front]):
            child, ring_links = rings.pop()
            _add_ring(links, pixels[starts[child] + pivots[child] : starts[child + 1]], place, ring_links)

        for i in range(size):
            _add_detours(links, i, min(i, count), own, diagonal)
            if i < count:
                row, mass = links[i, i + 1 :], diagonal[own[i]]
                pivot = mass + row.sum()
                diagonal[own[i]], place[own[i]] = pivot, -1
                for j in range(len(row)):
                    share = row[j] / pivot
                    if share < _NEGLIGIBLE:
                        share = row[j] = np.float32(0)
                    shares[written + j] = share
                    diagonal[own[i + 1 + j]] += share * mass
                written += len(row)
        rings.append((front, links[count:, count:].copy().ravel()))


@fast_kernel
def _add_edges(links: np.ndarray, pivots: np.ndarray, place: np.ndarray, edges: np.ndarray) -> None:
    """The graph's edges from each pivot to the pixels that are eliminated after it."""
    planes, rows, cols = edges.shape
    for i in range(len(pivots)):
        row, col = divmod(np.int64(pivots[i]), cols)
        for plane in range(planes):
            down, across = NEIGHBOURS[plane]
            for sign in (1, -1):
                r, c = row + sign * down, col + sign * across
                if 0 <= r < rows and 0 <= c < cols and place[r * cols + c] > i:
                    links[i, place[r * cols + c]] = edges[plane, row, col] if sign > 0 else edges[plane, r, c]


@fast_kernel
def _add_ring(links: np.ndarray, ring: np.ndarray, place: np.ndarray, ring_links: np.ndarray) -> None:
    for i in range(len(ring)):
        a = place[ring[i]]
        for j in range(i + 1, len(ring)):
            b = place[ring[j]]
            links[min(a, b), max(a, b)] += ring_links[i * len(ring) + j]


@fast_kernel
def _add_detours(links: np.ndarray, i: int, done: int, own: np.ndarray, diagonal: np.ndarray) -> None:
    """Add to row i the paths through the first `done` pivots, four at a time to save loads and stores."""
    row = links[i, i + 1 :]
    for k in range(0, done - 3, 4):
        a, b, c, d = links[k, i:], links[k + 1, i:], links[k + 2, i:], links[k + 3, i:]
        wa, wb = a[0] / diagonal[own[k]], b[0] / diagonal[own[k + 1]]
        wc, wd = c[0] / diagonal[own[k + 2]], d[0] / diagonal[own[k + 3]]
        if wa + wb + wc + wd > 0:
            for j in range(len(row)):
                row[j] += wa * a[j + 1] + wb * b[j + 1] + wc * c[j + 1] + wd * d[j + 1]
    for k in range(done - done % 4, done):
        a = links[k, i:]
        wa = a[0] / diagonal[own[k]]
        for j in range(len(row)):
            row[j] += wa * a[j + 1]


@fast_kernel
def _substitute(
    pixels: np.ndarray,
    starts: np.ndarray,
    pivots: np.ndarray,
    diagonal: np.ndarray,
    shares: np.ndarray,
    values: np.ndarray,
) -> None:
    """Forward and back substitution in place, for 16 channels at once."""
    at = 0
    for front in range(len(pivots)):
        for i in range(starts[front], starts[front] + pivots[front]):
            source, later = load(values, (pixels[i],)), pixels[i + 1 : starts[front + 1]]
            row = shares[at : at + len(later)]
            for j in range(len(later)):
                store(values, (later[j],), fma(row[j], source, load(values, (later[j],))))
            at += len(later)
    for front in range(len(pivots) - 1, -1, -1):
        for i in range(starts[front] + pivots[front] - 1, starts[front] - 1, -1):
            total, later = load(values, (pixels[i],)) / diagonal[pixels[i]], pixels[i + 1 : starts[front + 1]]
            at -= len(later)
            row = shares[at : at + len(later)]
            for j in range(len(later)):
                total = fma(row[j], load(values, (later[j],)), total)
            store(values, (pixels[i],), total)
