"""The one training loop. It sees the training pixels' labels and no others."""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import deepcopy
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import nn

from hsiexp.core import progress
from hsiexp.core.errors import InputError
from hsiexp.core.method import Chosen, Training
from hsiexp.networks.inputs import Patches
from hsiexp.networks.scoring import logits, probabilities

if TYPE_CHECKING:
    from hsiexp.networks.network import Network


class Trainer:
    def __init__(
        self, network: Network, module: nn.Module, patches: Patches, training: Training, device: torch.device
    ) -> None:
        self.network, self.module, self.patches = network, module, patches
        self.training, self.device = training, device
        self._rng = np.random.default_rng(training.seed)
        self.held = held_out(training, network.validation, self._rng)
        if network.validation and not len(self.held):
            raise InputError(
                f"{network.name}: validation: no class has two training pixels, so none can be held out. "
                "Set sampling.min_per_class to 2, or remove `validation`."
            )
        self.fitted = np.setdiff1d(np.arange(len(training.pixels)), self.held)
        # A last batch of one joins the one before, as batch normalisation needs two.
        self._cuts = np.arange(network.batch_size, len(self.fitted) - 1, network.batch_size)
        self.updates_per_epoch = len(self._cuts) + 1
        self.epochs = max(network.epochs, math.ceil(network.min_updates / self.updates_per_epoch))
        patches.keep(training.pixels)

    def run(self) -> Chosen:
        """Train to the end. With held-out pixels, the module is left with the weights of its best epoch."""
        best_score, best_epoch, best_weights = (-math.inf, -math.inf), self.epochs, None
        for epoch in self.each_epoch():
            if not len(self.held):
                continue
            if (score := self._held_out_score()) > best_score:
                best_score, best_epoch, best_weights = score, epoch, deepcopy(self.module.state_dict())
            elif self.network.patience and epoch - best_epoch >= self.network.patience:
                break
        if best_weights:
            self.module.load_state_dict(best_weights)
        return {"updates": best_epoch * self.updates_per_epoch}

    def each_epoch(self) -> Iterator[int]:
        """Train, and yield the number of epochs done after each."""
        optimiser = self.network.optimiser(self.module.parameters())
        for epoch in range(self.epochs):
            self.module.train()
            for done, batch in enumerate(np.split(self._rng.permutation(self.fitted), self._cuts), 1):
                optimiser.zero_grad()
                self._loss(batch).backward()
                optimiser.step()
                progress.report((epoch + done / self.updates_per_epoch) / self.epochs)
            yield epoch + 1

    def _loss(self, batch: np.ndarray) -> torch.Tensor:
        found = logits(self.module, self.patches, self.training.pixels[batch], self.device)
        if found.shape != (len(batch), self.training.n_classes):
            raise InputError(
                f"{self.network.name}: for {len(batch)} patches and {self.training.n_classes} classes, the module "
                f"gave the shape {tuple(found.shape)}. It must give one row for each patch and one column for "
                "each class."
            )
        loss = self.network.loss(found, torch.from_numpy(self.training.labels[batch]).long().to(self.device))
        if not torch.isfinite(loss):
            raise InputError(
                f"{self.network.name}: training diverged, as the loss is not finite. Lower `rate` "
                f"({self.network.rate:g})."
            )
        return loss

    def _held_out_score(self) -> tuple[float, float]:
        """The accuracy, and the mean log-likelihood to break its many ties."""
        with progress.listening(lambda fraction: None):
            found = probabilities(self.module, self.patches, self.training.pixels[self.held], self.device)
        torch.set_num_threads(self.network.threads)
        labels = self.training.labels[self.held]
        own = found[np.arange(len(labels)), labels]
        return float(np.mean(found.argmax(axis=1) == labels)), float(np.log(own + 1e-30).mean())


def held_out(training: Training, share: float, rng: np.random.Generator) -> np.ndarray:
    """Positions of that share of each class, and at least one. A class always keeps a pixel to train on."""
    if not share:
        return np.zeros(0, int)
    classes = (np.arange(span.start, span.stop) for span in training.class_slices)
    return np.concatenate(
        [rng.permutation(own)[: min(max(1, round(share * len(own))), len(own) - 1)] for own in classes]
    )
