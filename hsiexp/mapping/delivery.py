"""Writes a map and all that goes with it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.watcher import Watcher
from hsiexp.mapping.areas import Tally
from hsiexp.mapping.assessment import Assessment, Reference
from hsiexp.mapping.class_map import Strip
from hsiexp.mapping.destination import Destination
from hsiexp.mapping.shift import Shift
from hsiexp.mapping.summary import MapSummary
from hsiexp.report.escaping import write_csv


@dataclass(frozen=True, eq=False)
class Delivery:
    """`summary` lacks what only the map can tell. `pictures` draw into their files, given the map's labels."""

    summary: MapSummary
    strips: Iterable[Strip]
    pictures: dict[Path, Callable[[Path, np.ndarray], Any]] = field(default_factory=dict)
    reference: Reference | None = None
    shift: Callable[[], Shift | None] = lambda: None

    def write(self, destination: Destination, watcher: Watcher) -> MapSummary:
        heading = self.summary.result
        tally, is_kept = Tally(heading), bool(self.pictures or self.reference)
        mapped = np.zeros(heading.grid.shape if is_kept else 0, heading.narrowest.dtype)

        def counted() -> Iterator[Strip]:
            for strip in self.strips:
                tally.add(strip)
                if is_kept:
                    mapped[strip.rows] = strip.labels
                yield strip

        with destination.staging() as staged:
            with watcher.watching("mapping"):
                progress.report(0)
                destination.write_rasters(staged, heading, counted())
            test = Assessment.of(self.reference, mapped) if self.reference else self.summary.test
            if test:
                for notice in test.notices if self.reference else ():
                    watcher.notice(notice)
                write_csv(test.per_class, staged(destination.test_accuracy))
                write_csv(
                    test.confusion.reset_index(allow_duplicates=True), staged(destination.test_confusion)
                )
            for path, draw in self.pictures.items():
                draw(staged(path), mapped)
            summary = replace(self.summary, tally=tally, test=test, shift=self.shift() or self.summary.shift)
            destination.write_tables(staged, summary.table, summary.text())
        return summary
