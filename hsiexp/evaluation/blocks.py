"""Chooses training blocks so that every class lies on both sides of a spatial split, where it can."""

from dataclasses import dataclass

import numpy as np

_ATTEMPTS = 30


class _Axis:
    """Along one axis, a zone is a run of pixels that the buffers of the same blocks reach."""

    def __init__(self, length: int, size: int, buffer: int) -> None:
        at = np.arange(length)
        self.block = at // size
        reach = np.clip(np.stack([at - buffer, at + buffer], axis=1), 0, length - 1) // size
        zones, zone = np.unique(reach, axis=0, return_inverse=True)
        self.zone = zone.ravel()
        self.first, self.last = zones.T

    def reached_by(self, block: int) -> slice:
        """The zones within this block's buffer."""
        return slice(np.searchsorted(self.last, block), np.searchsorted(self.first, block, side="right"))

    def reaching(self, zone: int) -> slice:
        """The blocks whose buffer holds this zone."""
        return slice(self.first[zone], self.last[zone] + 1)

    def least(self, values: np.ndarray) -> np.ndarray:
        """From one row for each block to the least row among the blocks that reach each zone."""
        bounds = np.stack([self.first, self.last + 1], axis=1).ravel()
        return np.minimum.reduceat(np.concatenate([values, values[:1]]), bounds)[::2]


@dataclass(frozen=True, eq=False)
class _Footprint:
    """Where one class lies, and how many training pixels it should get."""

    blocks: np.ndarray
    counts: np.ndarray
    zones: np.ndarray
    wanted: int


class BlockGrid:
    """Square blocks from the scene's top left corner. Only blocks with labelled pixels are chosen."""

    def __init__(
        self, shape: tuple[int, ...], classes: list[np.ndarray], wanted: list[int], size: int, buffer: int
    ) -> None:
        self._rows, self._cols = _Axis(shape[0], size, buffer), _Axis(shape[1], size, buffer)
        self._blocks = (int(self._rows.block[-1]) + 1, int(self._cols.block[-1]) + 1)
        self._zones = (len(self._rows.first), len(self._cols.first))
        self._block_of = (self._rows.block[:, None] * self._blocks[1] + self._cols.block).ravel()
        self._zone_of = (self._rows.zone[:, None] * self._zones[1] + self._cols.zone).ravel()
        self._classes = []
        for pixels, count in zip(classes, wanted, strict=True):
            blocks, counts = np.unique(self._block_of[pixels], return_counts=True)
            self._classes.append(_Footprint(blocks, counts, np.unique(self._zone_of[pixels]), count))
        self._classes.sort(key=lambda footprint: len(footprint.blocks))  # the least room chooses first
        self._labelled = np.unique(np.concatenate([footprint.blocks for footprint in self._classes]))
        any_rank = np.zeros(self._blocks)
        self._compact = [c for c in self._classes if self._anchor([c], any_rank)[2]]
        self._divisible = [c for c in self._classes if c not in self._compact]

    def draw(self, share: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Flat masks of the pixels in training blocks, and of those beyond every buffer."""
        order, attempts = self._divisible, []
        for _ in range(_ATTEMPTS):
            rank = np.full(self._blocks, np.inf)
            rank.flat[self._labelled] = rng.permutation(len(self._labelled))
            for footprint in self._compact:  # better trained on and not scored, than tested untrained
                rank.flat[footprint.blocks[footprint.counts.argmax()]] = -1
            chosen, barred, failed = self._anchor(order, rank)
            attempts.append((len(failed), rank.ravel(), chosen, barred))
            if not failed:
                break
            order = failed + [c for c in order if c not in failed]
        _, ranks, chosen, barred = min(attempts, key=lambda attempt: attempt[0])
        self._fill(chosen, barred, ranks, max(1, round(share * len(self._labelled))))
        return chosen[self._block_of], self._least(~chosen.reshape(self._blocks))[self._zone_of]

    def _least(self, by_block: np.ndarray) -> np.ndarray:
        return self._cols.least(self._rows.least(by_block).T).T.ravel()

    def _anchor(
        self, classes: list[_Footprint], rank: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, list[_Footprint]]:
        """Give each class a training block, and a test zone that bars the blocks around it.

        Both follow `rank`, so they disturb the plain choice of the lowest ranks as little as they can.
        Returns the chosen blocks, the barred blocks and the classes that found no room.
        """
        chosen, barred = np.zeros(self._blocks, bool), np.zeros(self._blocks, bool)
        clear, clearance, failed = np.ones(self._zones, bool), self._least(rank), []
        for footprint in classes:
            blocks = footprint.blocks[~barred.flat[footprint.blocks]]
            blocks = blocks[np.lexsort((rank.flat[blocks], ~chosen.flat[blocks]))]
            zones = footprint.zones[clear.flat[footprint.zones]]
            zone_rows, zone_cols = np.divmod(zones, self._zones[1])
            for block in blocks if len(zones) else ():
                row, col = divmod(int(block), self._blocks[1])
                rows, cols = self._rows.reached_by(row), self._cols.reached_by(col)
                beyond = zones[_outside(zone_rows, rows) | _outside(zone_cols, cols)]
                if len(beyond):
                    zone_row, zone_col = divmod(int(beyond[clearance[beyond].argmax()]), self._zones[1])
                    chosen[row, col], clear[rows, cols] = True, False
                    barred[self._rows.reaching(zone_row), self._cols.reaching(zone_col)] = True
                    break
            else:
                failed.append(footprint)
        return chosen.ravel(), barred.ravel(), failed

    def _fill(self, chosen: np.ndarray, barred: np.ndarray, rank: np.ndarray, quota: int) -> None:
        """Add blocks up to the quota: first for classes that lack training pixels, then by rank."""

        def open_first(blocks: np.ndarray) -> np.ndarray:
            free = np.flatnonzero(~(chosen[blocks] | barred[blocks]))
            return free[np.argsort(rank[blocks[free]])]

        for footprint in self._classes:
            held = footprint.counts[chosen[footprint.blocks]].sum()
            if held < footprint.wanted:
                free = open_first(footprint.blocks)
                needed = np.searchsorted(np.cumsum(footprint.counts[free]), footprint.wanted - held) + 1
                room = max(quota - int(chosen.sum()), int(held == 0))
                chosen[footprint.blocks[free[: min(needed, room)]]] = True
        chosen[self._labelled[open_first(self._labelled)[: max(quota - int(chosen.sum()), 0)]]] = True


def _outside(values: np.ndarray, span: slice) -> np.ndarray:
    return (values < span.start) | (values >= span.stop)
