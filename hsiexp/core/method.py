"""The four kinds of method. None of the types that they receive holds a test label."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.outputs import checked_array
from hsiexp.core.scaling import Scale
from hsiexp.core.settings import Settings
from hsiexp.core.views import Block, View, Views

ScoreKind = Literal["probability", "residual", "margin"]
"""Higher is better in all three: probabilities sum to 1, and a residual is given negated."""

Chosen = dict[str, Any]
"""Numbers or words that a step worked out from the training pixels. They are reported per trial."""


@dataclass(frozen=True)
class Training:
    """Training pixels, sorted by class. Labels run from 0 to `n_classes - 1`, and each of them occurs."""

    pixels: np.ndarray
    labels: np.ndarray
    n_classes: int
    seed: int = 0
    class_ids: np.ndarray | None = None
    """The label file's id of each class."""

    @cached_property
    def bounds(self) -> np.ndarray:
        """Class j owns the training pixels `bounds[j]:bounds[j + 1]`."""
        return np.searchsorted(self.labels, np.arange(self.n_classes + 1))

    @property
    def class_slices(self) -> list[slice]:
        return [slice(int(a), int(b)) for a, b in zip(self.bounds[:-1], self.bounds[1:], strict=True)]


@dataclass(frozen=True)
class Model:
    """A trained classifier. `scores(views, pixels)` is pixels × classes; the views may be another cube's."""

    scores: Callable[[Views, np.ndarray], np.ndarray]
    kind: ScoreKind
    chosen: Chosen = field(default_factory=dict)
    strength: float | None = None
    """How far its scores should be averaged, in pixels², if the classifier has found that out."""
    state: dict[str, Any] | None = None
    """All that `Solver.restore` needs: arrays, numbers, text and None, in lists and dicts with text keys."""


def blockwise(
    score: Callable[[Block], np.ndarray], size: int = 1024
) -> Callable[[Views, np.ndarray], np.ndarray]:
    """Make `Model.scores` from a function of one block: it then streams the pixels, on all threads."""

    def checked(block: Block) -> np.ndarray:
        return checked_array(
            score(block), (len(block[0]), None), "A block's scores", "pixels × classes", finite=False
        )

    return lambda views, pixels: np.concatenate(views.map_blocks(checked, pixels, size, report=True))


@dataclass(frozen=True)
class Embedding:
    """A trained projection, from a block of views to pixels × dimensions."""

    transform: Callable[[Block], np.ndarray]
    chosen: Chosen = field(default_factory=dict)


@dataclass(frozen=True)
class Smoothed:
    """A rows × cols map of labels, and the smoothed scores where the step has any."""

    labels: np.ndarray
    scores: np.ndarray | None = None
    chosen: Chosen = field(default_factory=dict)


class Method(Settings):
    """A method's fields are its parameters. The first line of its docstring is its summary."""

    name: ClassVar[str]
    reference: ClassVar[str] = ""
    version: ClassVar[int] = 1
    """Edits to the code are noticed. Raise this when something else changes the output, such as a file it reads."""
    needs: ClassVar[tuple[str, ...]] = ()
    """Optional packages that it imports. Where one is absent, a config that names the method is refused."""

    @classmethod
    def is_built_in(cls) -> bool:
        return cls.__module__.startswith("hsiexp.")

    def with_values(self, values: dict[str, Any]) -> Self:
        """A copy with these parameters changed, as `tune` and overrides make it."""
        own = {name.rstrip("_"): getattr(self, name) for name in self.model_fields_set}
        return type(self).model_validate(own | values)

    def window_reach(self) -> int | None:
        """How many rows or columns away it reads, if its window is fixed. Block splits compare it with the buffer."""
        return None


class Feature(Method):
    """Turns a cube into views, without labels."""

    scale: Scale = Field("zscore", description="Scaling of each band before the method")

    working_copies: ClassVar[float] = 3
    """Peak memory of `views`, in float32 copies of the cube that it is given."""

    @abstractmethod
    def views(self, cube: Cube) -> Iterator[View]:
        """Yield the views one at a time. `cube` is scaled, float32 and read-only."""

    @abstractmethod
    def widths(self, bands: int) -> list[int]:
        """The width of each view, or an upper bound, for the estimate of memory and disk."""

    def reach(self) -> int | None:
        """For a local method, how many rows away a value can have an effect. It is then run in tiles."""
        return None

    def window_reach(self) -> int | None:
        return self.reach()

    def role(self, view: int) -> Any:
        """What the view of this number is, for a classifier made for this feature. It reads `Views.roles`."""
        return None


class Projection(Method):
    """Learns one low-dimensional view from the training pixels."""

    @abstractmethod
    def fit(self, views: Views, training: Training) -> Embedding: ...


class Solver(Method):
    """A classifier."""

    transfers: ClassVar[bool] = True
    """Whether the trained model means anything on another cube."""
    pixelwise: ClassVar[bool] = True
    """Whether it reads only the views of the pixels that it trains on or labels. Then its model can be saved."""
    training_share: ClassVar[float] = 0
    """How much of a trial's progress bar goes to what `fit` reports. The rest goes to labelling the pixels."""
    default_features: ClassVar[Any] = "spectral"
    """What it gets when no features are named, written as in a config."""

    @abstractmethod
    def fit(self, views: Views, training: Training) -> Model: ...

    def restore(self, state: dict[str, Any]) -> Model:
        """The model that gave this `Model.state`. Only a classifier that gives a state needs it."""
        raise NotImplementedError

    def memory(self, n_train: int, widths: list[int]) -> int:
        """Peak bytes. The default suits a solver that keeps a few Gram matrices for each view."""
        return 16 * n_train * sum(widths) + 8 * n_train**2 * (2 * len(widths) + 3)


class Smoothing(Method):
    """Turns the scores of the whole scene into labels."""

    @abstractmethod
    def smooth(self, scores: np.ndarray, model: Model, cube: Cube, training: Training) -> Smoothed:
        """`scores` is rows × cols × classes, and 0 at masked pixels, whose labels are ignored.

        `cube` is unscaled. `training` has no pixels when the model was trained on another cube.
        """
