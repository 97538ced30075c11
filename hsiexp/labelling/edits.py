"""The changes that a tab may ask for. Each says what the tab saw, so that none replaces unseen work."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field

from hsiexp.core.errors import HsiexpError
from hsiexp.core.text import plain
from hsiexp.labelling.work import COLOUR, LabelClass, Work
from hsiexp.scenes.labels import LARGEST_ID, MOST_CLASSES
from hsiexp.scenes.scene import Scene

ClassId = Annotated[int, Field(ge=1, le=LARGEST_ID)]
Count = Annotated[int, Field(ge=0, lt=2**40)]

_CHANGED_ELSEWHERE = "Another tab has just changed this, so your change was not made. Look, and try again."


class Refused(HsiexpError):
    """A request that cannot be met. The page shows the message."""


@dataclass(frozen=True, eq=False)
class Change:
    """What turns one state of the work into another."""

    classes: dict[int, LabelClass]
    unknown: frozenset[int]
    pixels: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    ids: np.ndarray | int = 0

    def applied(self, work: Work) -> Work:
        ids = work.ids.copy() if len(self.pixels) else work.ids
        if len(self.pixels):
            ids.flat[self.pixels] = self.ids
        return Work(ids, self.classes, self.unknown)

    def inverse(self, work: Work) -> "Change":
        return Change(work.classes, work.unknown, self.pixels, work.ids.flat[self.pixels])

    def alters(self, work: Work) -> bool:
        return bool(len(self.pixels)) or (self.classes, self.unknown) != (work.classes, work.unknown)


class Paint(BaseModel):
    """Gives pixels a class, or with id 0 erases them."""

    kind: Literal["paint"]
    id: ClassId | Literal[0]
    runs: list[tuple[Count, Count, Count]]
    """The start and length of each stretch of pixels, and the id that the tab saw there."""

    def change(self, work: Work, scene: Scene) -> Change:
        if self.id and self.id not in work.classes:
            raise Refused(_CHANGED_ELSEWHERE)
        starts, lengths, seen = np.array(self.runs, np.int64).reshape(-1, 3).T
        if max(lengths.sum(), (starts + lengths).max(initial=0)) > scene.cube.valid.size:
            raise Refused("Those pixels lie outside the cube.")
        shown = np.repeat(starts - (lengths.cumsum() - lengths), lengths) + np.arange(lengths.sum())
        pixels = in_whole_cube(shown, scene)
        now = work.ids.flat[pixels]
        altered = (now != self.id) & scene.cube.valid.flat[shown]
        if (now != np.repeat(seen, lengths))[altered].any():
            raise Refused(_CHANGED_ELSEWHERE)
        return Change(work.classes, work.unknown, pixels[altered], self.id)


class SetClass(BaseModel):
    """Adds a class, or renames or recolours one."""

    kind: Literal["class"]
    id: ClassId
    name: str
    colour: Annotated[str, Field(pattern=COLOUR)]
    seen: LabelClass | None = None

    def change(self, work: Work, scene: Scene) -> Change:
        entry = LabelClass(plain(self.name), self.colour)
        if work.classes.get(self.id) not in (self.seen, entry):
            raise Refused(_CHANGED_ELSEWHERE)
        if not entry.name:
            raise Refused("A class needs a name.")
        if any(k != self.id and name.casefold() == entry.name.casefold() for k, name in work.names.items()):
            raise Refused(f"There is already a class named '{entry.name}'.")
        if len(classes := dict(sorted((work.classes | {self.id: entry}).items()))) > MOST_CLASSES:
            raise Refused(f"The limit is {MOST_CLASSES:,} classes.")
        return Change(classes, work.unknown)


class RemoveClass(BaseModel):
    kind: Literal["remove"]
    id: ClassId
    seen: Count
    """How many pixels the tab saw in it."""

    def change(self, work: Work, scene: Scene) -> Change:
        if self.id in work.classes and np.count_nonzero(shown_ids(work, scene) == self.id) != self.seen:
            raise Refused(_CHANGED_ELSEWHERE)
        pixels = np.flatnonzero(work.ids == self.id)
        if len(pixels) > np.count_nonzero(work.ids[window_of(scene)] == self.id):
            raise Refused(
                "This class also has labels outside the crop, so it stays. Erase its pixels instead."
            )
        return Change({k: entry for k, entry in work.classes.items() if k != self.id}, work.unknown, pixels)


class DoNotKnow(BaseModel):
    kind: Literal["unknown"]
    pixel: Count

    def change(self, work: Work, scene: Scene) -> Change:
        if self.pixel >= scene.cube.valid.size:
            raise Refused("That pixel lies outside the cube.")
        return Change(work.classes, work.unknown | {int(in_whole_cube(np.array(self.pixel), scene))})


class Travel(BaseModel):
    kind: Literal["undo", "redo"]
    seen: Count
    """The revision that the tab saw."""


Edit = Annotated[Paint | SetClass | RemoveClass | DoNotKnow | Travel, Field(discriminator="kind")]


def window_of(scene: Scene) -> tuple[slice, slice]:
    assert scene.origin
    return scene.origin.window


def in_whole_cube(pixels: np.ndarray, scene: Scene) -> np.ndarray:
    assert scene.origin
    top, left = (span.start or 0 for span in scene.origin.window)
    rows, cols = np.divmod(pixels, scene.cube.shape[1])
    return (rows + top) * scene.origin.grid.shape[1] + cols + left


def shown_ids(work: Work, scene: Scene) -> np.ndarray:
    """The labels that count: those within the crop, on pixels with data."""
    return work.ids[window_of(scene)] * scene.cube.valid
