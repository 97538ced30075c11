from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from hsiexp.networks import BatchSize, MinUpdates, Network, Rate

if TYPE_CHECKING:
    from torch import nn, optim


class Cnn1d(Network):
    """One convolution along a pixel's z-scored spectrum, max-pooling and a dense layer.

    The layers are those of the DeepHyperX toolbox's reading of the paper. It is trained by plain SGD.
    """

    name = "cnn1d"
    reference = "Hu et al. 2015, doi:10.1155/2015/258619"
    pixelwise = True

    # No parameters here: it reads each pixel alone.
    window: ClassVar[int] = 1  # type: ignore[misc]
    components: ClassVar[None] = None  # type: ignore[misc]

    min_updates: MinUpdates = 10_000
    batch_size: BatchSize = 100
    rate: Rate = 0.01

    def module(self, bands: int, classes: int) -> nn.Module:
        from torch import nn

        from hsiexp.networks.layers import SpectrumConvolution, initialised

        length = math.ceil(bands / 9)
        positions = bands - length + 1
        pool = min(5, positions)
        layers = nn.Sequential(
            *(SpectrumConvolution(20, length), nn.Flatten(2, 3)),
            *(nn.MaxPool2d((1, pool)), nn.Flatten(), nn.Tanh()),
            *(nn.Linear(20 * (positions // pool), 100), nn.Tanh(), nn.Linear(100, classes)),
        )
        return initialised(layers, lambda weight: nn.init.uniform_(weight, -0.05, 0.05))

    def optimiser(self, parameters: Iterable[nn.Parameter]) -> optim.Optimizer:
        from torch import optim

        return optim.SGD(parameters, self.rate)
