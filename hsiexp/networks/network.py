"""The base class of the networks: their parameters, and the way from views to a trained model."""

from __future__ import annotations

import os
import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from hsiexp.core.libraries import require
from hsiexp.core.method import Chosen, Model, Solver, Training
from hsiexp.core.views import Views
from hsiexp.networks.inputs import Patches, Preparation, fit_preparation

if TYPE_CHECKING:
    from torch import Tensor, nn, optim

    from hsiexp.networks.trainer import Trainer

# With these types, a subclass changes a default and keeps the limits and the description: `window: Window = 9`.
Window = Annotated[int, Field(ge=1, le=99, description="Odd side of a patch, in pixels")]
Components = Annotated[
    int | None,
    Field(ge=1, description="Whitened principal components of the features; null for all of them, z-scored"),
]
Epochs = Annotated[int, Field(ge=1, description="Passes over the training pixels")]
MinUpdates = Annotated[int, Field(ge=0, description="Epochs are added until there are this many updates")]
BatchSize = Annotated[int, Field(ge=2, description="Training pixels in one update")]
Rate = Annotated[float, Field(gt=0, description="Learning rate")]


class Network(Solver):
    """A classifier that trains a PyTorch module on square patches of the stacked views."""

    needs = ("torch",)
    pixelwise = False
    training_share = 0.97
    default_features: ClassVar[Any] = {"method": "spectral", "scale": "none"}
    """The papers take the principal components of the bands as they are."""
    least_bands: ClassVar[int] = 1
    """What the module's filters need. Fewer bands are padded with bands of zeros."""
    least_window: ClassVar[int] = 1
    activations: ClassVar[int] = 100
    """About how many values training holds for each value of a batch, for the estimate of memory."""

    window: Window = 9
    components: Components = None
    epochs: Epochs = 100
    min_updates: MinUpdates = 300
    batch_size: BatchSize = 64
    rate: Rate = 1e-3
    validation: float = Field(
        0,
        ge=0,
        le=0.5,
        description="Share of the training pixels held out to choose the epoch; 0 takes the last",
    )
    patience: int | None = Field(
        None, ge=1, description="With `validation`, stop after this many epochs without a gain"
    )
    threads: int = Field(
        1, ge=1, le=256, description="CPU threads in training; another number rounds differently"
    )
    device: str = Field("cpu", description="cpu, cuda, cuda:N, mps, xpu, or auto for a GPU if there is one")

    @abstractmethod
    def module(self, bands: int, classes: int) -> nn.Module:
        """A new module, from batch × bands × window × window to batch × classes logits."""

    def optimiser(self, parameters: Iterable[nn.Parameter]) -> optim.Optimizer:
        from torch import optim

        return optim.Adam(parameters, self.rate, fused=self.device == "cpu" or None)

    def loss(self, logits: Tensor, labels: Tensor) -> Tensor:
        from torch.nn.functional import cross_entropy

        return cross_entropy(logits, labels)

    @field_validator("device")
    @classmethod
    def _known_device(cls, device: str) -> str:
        if not re.fullmatch(r"cpu|auto|mps|(cuda|xpu)(:(0|[1-9][0-9]?))?", device):
            raise ValueError(f"needs cpu, cuda, cuda:N, mps, xpu or auto, not '{device}'")
        return device

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.window % 2 == 0 or self.window < self.least_window:
            raise ValueError(f"window must be odd and at least {self.least_window}, not {self.window}")
        if self.patience and not self.validation:
            raise ValueError("patience needs pixels to judge by. Set validation too, such as 0.2")
        return self

    def window_reach(self) -> int:
        return self.window // 2

    def fit(self, views: Views, training: Training) -> Model:
        with self.trainer(views, training) as trainer:
            chosen = trainer.run()
        return self._model(trainer.module, trainer.patches.preparation, training.n_classes, chosen)

    @contextmanager
    def trainer(self, views: Views, training: Training) -> Iterator[Trainer]:
        """A seeded trainer with a new module, for a caller who wants to look at each epoch."""
        self._ready_torch()
        from hsiexp.networks.layers import channels_last
        from hsiexp.networks.runtime import find_device, isolated
        from hsiexp.networks.trainer import Trainer

        device = find_device(self.device)
        preparation = fit_preparation(views, self.components, self.least_bands)
        with isolated(device, training.seed, self.threads):
            module = channels_last(self.module(preparation.bands, training.n_classes)).to(device)
            yield Trainer(self, module, Patches(views, preparation, self.window), training, device)

    def restore(self, state: dict[str, Any]) -> Model:
        self._ready_torch()
        import torch

        from hsiexp.networks.layers import channels_last
        from hsiexp.networks.runtime import find_device, isolated

        preparation = Preparation(state["mean"], state["deviation"], state["axes"], self.least_bands)
        with isolated(torch.device("cpu")):
            module = channels_last(self.module(preparation.bands, state["classes"]))
        module.load_state_dict({name: torch.tensor(value) for name, value in state["weights"].items()})
        if self.device != "cpu":  # a model that was trained on a GPU also runs where there is none
            module.to(find_device("auto"))
        return self._model(module, preparation, state["classes"], state["chosen"])

    def _ready_torch(self) -> None:
        require("torch", self.name)
        if os.path.isdir("/sys/kernel/mm/transparent_hugepage"):
            # Each update allocates its large arrays anew, and small pages make that a fifth of its time.
            os.environ.setdefault("THP_MEM_ALLOC_ENABLE", "1")

    def _model(self, module: nn.Module, preparation: Preparation, classes: int, chosen: Chosen) -> Model:
        from hsiexp.networks.runtime import isolated
        from hsiexp.networks.scoring import probabilities

        module.zero_grad()
        device = next(module.parameters()).device

        def scores(views: Views, pixels: np.ndarray) -> np.ndarray:
            if not len(pixels):
                return np.zeros((0, classes), np.float32)
            with isolated(device):
                return probabilities(module, Patches(views, preparation, self.window), pixels, device)

        state = {
            "mean": preparation.mean,
            "deviation": preparation.deviation,
            "axes": preparation.axes,
            "classes": classes,
            "chosen": chosen,
            "weights": {name: value.cpu().numpy() for name, value in module.state_dict().items()},
        }
        return Model(scores, "probability", chosen, state=state)

    def memory(self, n_train: int, widths: list[int]) -> int:
        bands = max(self.least_bands, min(self.components or sum(widths), sum(widths)))
        patch = 4 * self.window**2 * bands
        kept = min(2 * n_train * patch, 512_000_000)
        return 500_000_000 + kept + self.activations * min(self.batch_size, n_train) * patch
