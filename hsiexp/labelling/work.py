"""What the user has made so far: classes, labelled pixels, and questions without an answer."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from hsiexp.report.maps import Colour, class_colours

COLOUR = r"^#[0-9a-f]{6}$"

# Bright and far apart, so that they stand out on a false-colour picture.
_PALETTE = (
    "#ffd60a #2f7bff #22c55e #ff4fd8 #22d3ee #ff7a1a #9b5cff #c9a27a #e11d48 #b6f23a "
    "#0d9488 #a16207 #fda4af #3f7d20 #a5b4fc #4f46c8 #99f6e4 #78716c #fde68a #86198f"
)


@dataclass(frozen=True)
class LabelClass:
    name: str
    colour: str


@dataclass(frozen=True, eq=False)
class Work:
    """It is never changed, so that any thread may keep one. Pixels count in the whole cube, also under a crop."""

    ids: np.ndarray
    classes: dict[int, LabelClass]
    unknown: frozenset[int] = frozenset()
    """The pixels that the user was asked about, and did not know."""

    @property
    def names(self) -> dict[int, str]:
        return {k: entry.name for k, entry in self.classes.items()}


def hex_colour(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def free_colours(taken: Iterable[str]) -> list[str]:
    """Those for further classes, in order. There is always one."""
    used = set(taken)
    further = map(hex_colour, class_colours(range(len(used) + 5)).values()) if len(used) > 15 else ()
    return [colour for colour in (*_PALETTE.split(), *further) if colour not in used][:5] or ["#808080"]


def with_colours(names: Mapping[int, str], colours: Mapping[int, str]) -> dict[int, LabelClass]:
    """A class without a colour gets a free one. That of a picture's class is its name."""
    painted = {k: name for k, name in names.items() if re.match(COLOUR, name)}
    chosen = painted | {k: colour for k, colour in colours.items() if re.match(COLOUR, colour)}
    for k in sorted(names.keys() - chosen.keys()):
        chosen[k] = free_colours(chosen.values())[0]
    return {k: LabelClass(names[k], chosen[k]) for k in sorted(names)}


def runs(ids: np.ndarray) -> np.ndarray:
    """A row of start, length and class id for each stretch of labelled pixels."""
    flat = ids.ravel()
    starts = np.concatenate([[0], np.flatnonzero(flat[1:] != flat[:-1]) + 1])
    table = np.column_stack([starts, np.diff(starts, append=flat.size), flat[starts]])
    return table[table[:, 2] > 0]
