"""A method's features together with all that they fitted on the training cube, which the cache does not keep."""

import tempfile
from collections.abc import Hashable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.extraction import tiles
from hsiexp.core.method import Feature
from hsiexp.core.views import Source, View, Views
from hsiexp.core.watcher import Watcher

Learned = dict[Hashable, Any]


class FittedFeatures:
    """They fit themselves to the first cube that they see, and treat every later one alike."""

    def __init__(
        self,
        features: Sequence[Feature],
        learned: list[Learned] | None = None,
        counts: list[int] | None = None,
    ) -> None:
        self.features = tuple(features)
        self.learned = learned or [{} for _ in features]
        self.counts = counts or [0] * len(features)
        """The number of each feature's views."""

    @property
    def roles(self) -> list[Any]:
        return [
            feature.role(k)
            for feature, count in zip(self.features, self.counts, strict=True)
            for k in range(count)
        ]

    def fit(self, cube: Cube) -> None:
        """Without keeping any view. A local feature has fitted everything after its first strip."""
        for number, feature in enumerate(self.features):
            if not self.counts[number]:
                first = takewhile(
                    lambda tile: tile.rows.start == 0, tiles(feature, cube, self.learned[number])
                )
                self.counts[number] = sum(1 for _ in first)

    def views(self, cube: Cube, watcher: Watcher | None = None, scratch: Path | None = None) -> Views:
        """In memory, or in nameless files in the folder `scratch`."""
        sources = []
        for number, (feature, learned) in enumerate(zip(self.features, self.learned, strict=True)):
            with (watcher or Watcher()).watching(f"{feature.name} features"):
                progress.report(0)
                own = (
                    _on_disk(feature, cube, learned, scratch)
                    if scratch
                    else _in_memory(feature, cube, learned)
                )
            self.counts[number] = len(own)
            sources += own
        return Views(cube, sources)


def _in_memory(feature: Feature, cube: Cube, learned: Learned) -> list[Source]:
    views: list[View] = []
    for tile in tiles(feature, cube, learned):
        # A whole view that is read-only cannot change any more, and need not be copied.
        is_final = len(tile.data) == cube.shape[0] and not tile.data.flags.writeable
        if tile.view == len(views):
            shape = *cube.shape, tile.data.shape[2]
            views.append(View(tile.name, tile.data if is_final else np.empty(shape, np.float32)))
            views[-1].role = feature.role(tile.view)
        if not is_final:
            views[tile.view].data[tile.rows] = tile.data
    return [Source.in_memory(view) for view in views]


def _on_disk(feature: Feature, cube: Cube, learned: Learned, scratch: Path) -> list[Source]:
    from hsiexp.store.view_file import SealedViews, seal, write_views

    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(".partial", ".", scratch, ignore_cleanup_errors=True) as folder:
        write_views(path := Path(folder, "views.h5"), cube.shape, tiles(feature, cube, learned))
        seal(path, "scratch", 0)
        return SealedViews(path, "scratch").sources(feature)  # which stay readable once the file is removed
