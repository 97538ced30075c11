"""What `classify` says about a map: its classes, its accuracy, and how far that figure can be trusted."""

import html
import io
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hsiexp.core.method import Chosen
from hsiexp.evaluation.validation import Validation
from hsiexp.mapping.areas import Tally, confidence_step
from hsiexp.mapping.assessment import Assessment
from hsiexp.mapping.class_map import ClassMap
from hsiexp.mapping.shift import Shift
from hsiexp.report.sheet import Sheet
from hsiexp.scenes.labels import counted, few

_FEW_LABELS = 5
_CONFIDENCE_BANDS = {2: "0.8 to 1", 1: "0.5 to 0.8", 0: "below 0.5"}
_SCHEMES = {"random": "Random folds", "spatial": "Spatial folds"}


@dataclass(frozen=True, eq=False)
class MapSummary:
    result: ClassMap
    method: str
    chosen: Chosen
    scene: str
    credit: str
    ids: np.ndarray
    """The class id of each labelled pixel."""
    checks: dict[str, Validation] | None
    checks_omit_smoothing: bool
    distance: float | None
    """The median from an unlabelled pixel to a labelled one; None where the map is of another cube."""
    tally: Tally | None = None
    """Given where `result` is only a heading."""
    test: Assessment | None = None
    shift: Shift | None = None

    @cached_property
    def _sums(self) -> Tally:
        return self.tally or Tally.of(self.result)

    @cached_property
    def table(self) -> Any:
        """The class areas, with each class's labelled pixels and cross-validated accuracy."""
        table = self._sums.table()
        table["labelled_pixels"] = np.unique(self.ids, return_counts=True)[1]
        for name in _SCHEMES:
            check = (self.checks or {}).get(name)
            table[f"{name}_accuracy"] = [
                _percent(check.right[check.ids == k]) if check else np.nan for k in self.result.names
            ]
        return table

    def parts(self, most_classes: int | None = None) -> Iterator[Any]:
        """Paragraphs and Rich tables."""
        return (part.terminal() if isinstance(part, Sheet) else part for part in self._parts(most_classes))

    def html(self) -> str:
        def paragraph(text: str) -> str:
            return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>"

        return "\n".join(
            part.html() if isinstance(part, Sheet) else paragraph(part) for part in self._parts(None)
        )

    def _parts(self, most_classes: int | None) -> Iterator[str | Sheet]:
        chosen = ", ".join(f"{key.partition('.')[2]}: {value}" for key, value in self.chosen.items())
        yield (
            f"{self.method}{f' ({chosen})' if chosen else ''}, trained on all "
            f"{counted(len(self.ids), 'labelled pixel')} of {self.scene}."
        )
        masked = self._sums.masked
        yield f"Map: {self.result.grid}." + (
            f" {counted(masked, 'pixel')} without data: 0." if masked else ""
        )
        yield self._class_sheet(most_classes)
        if self.shift:
            yield f"Shift check: {self.shift}"
        if self.test:
            yield from self.test.parts(most_classes)
        if self.checks is None:
            yield from [] if self.test else ["The accuracy was not estimated."]
        elif not self.checks:
            yield "The accuracy cannot be estimated, as no class has a second labelled pixel."
        else:
            yield self._accuracy_sheet(self.checks)
            yield self._confidence_sheet(self.checks)
            yield "\n".join(["How far to trust this:", *(f"- {line}" for line in self._caveats(self.checks))])

    def text(self) -> str:
        from rich.console import Console

        page = Console(
            file=(stream := io.StringIO()), width=110, markup=False, emoji=False, color_system=None
        )
        for part in (*self.parts(), *filter(None, [self.credit])):
            page.print(part)
            page.print()
        return "\n".join(line.rstrip() for line in stream.getvalue().rstrip().splitlines()) + "\n"

    def _class_sheet(self, most: int | None) -> Sheet:
        columns = {
            "labelled_pixels": ("Labelled", ",.0f"),
            "pixels": ("Mapped", ",.0f"),
            "percent": ("%", ".1f"),
            "hectares": ("Hectares", ",.2f" if self.table["hectares"].max() >= 1 else ".3g"),
        }
        columns = {key: column for key, column in columns.items() if self.table[key].notna().any()}
        rows = [
            [
                str(row["class"]),
                row["name"],
                *(format(row[key], style) for key, (_, style) in columns.items()),
            ]
            for row in self.table.iloc[:most].to_dict("records")
        ]
        if hidden := len(self.table) - len(rows):
            rows.append(["", f"and {hidden:,} more", *[""] * len(columns)])
        return Sheet("", ["Id", "Class", *(title for title, _ in columns.values())], rows, text_columns=2)

    def _accuracy_sheet(self, checks: dict[str, Validation]) -> Sheet:
        rows = [
            [
                _SCHEMES[name],
                f"{_percent(check.right):.1f}%",
                "{:.1%} to {:.1%}".format(*check.interval),
                f"{len(check.right):,}",
                f"{np.median(check.distances):.0f} px",
            ]
            for name, check in checks.items()
        ]
        return Sheet("", ["Cross-validation", "Accuracy", "95% interval", "Tested", "Nearest label"], rows)

    def _confidence_sheet(self, checks: dict[str, Validation]) -> Sheet:
        mapped, rows = self._sums.by_confidence, []
        for step, title in _CONFIDENCE_BANDS.items():
            hits = [check.right[confidence_step(check.confidence) == step] for check in checks.values()]
            cells = [
                f"{right.mean():.0%} of {len(right):,}" if len(right) else "none tested" for right in hits
            ]
            rows.append([title, f"{mapped[step] / mapped.sum():.0%}", *cells])
        return Sheet("", ["Confidence", "Share of map", *(f"Right, {name} folds" for name in checks)], rows)

    def _caveats(self, checks: dict[str, Validation]) -> Iterator[str]:
        yield "Random folds test right beside the training pixels, often in the same field, so they are optimistic."
        if spatial := checks.get("spatial"):
            yield "Spatial folds leave out whole areas. Expect about that accuracy in fields without a label."
            if untested := [name for k, name in self.result.names.items() if k not in spatial.ids]:
                yield f"Labelled in one area only, and so missing from the spatial figure: {few(untested, 5)}."
        else:
            yield "No spatial estimate is possible. Label each class in several places, far apart, to get one."
        if self.distance is None:
            yield (
                "The cross-validation is for the training cube. Another date, light or calibration can make this map "
                "far worse, and only labels in the mapped cube can tell."
            )
        else:
            yield f"The map's unlabelled pixels lie a median of {self.distance:.0f} px from a label."
        if scarce := self.table["name"][self.table["labelled_pixels"] < _FEW_LABELS].tolist():
            yield f"Fewer than {_FEW_LABELS} labelled pixels: {few(scarce, 5)}."
        if self.checks_omit_smoothing:
            yield "To save time on this large scene, the folds are scored before smoothing."
        yield (
            "The figures weigh classes as the labels do, not by area. Ground of a class that has no label is "
            "given one of the others, and no figure here counts that."
        )


def _percent(right: np.ndarray) -> float:
    return round(100 * float(right.mean()), 2) if len(right) else np.nan
