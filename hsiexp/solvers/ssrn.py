from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from pydantic import Field

from hsiexp.networks import BatchSize, Epochs, MinUpdates, Network, Rate, Window

if TYPE_CHECKING:
    from torch import nn, optim


class Ssrn(Network):
    """Spectral–spatial residual network: convolutions along the bands, then across the patch.

    It has one spectral and one spatial residual block, as the authors' code has; their figure shows two of
    each. It is trained by RMSprop. The authors choose the epoch on extra labels, and this takes the last.
    """

    name = "ssrn"
    reference = "Zhong et al. 2018, doi:10.1109/TGRS.2017.2755542"
    least_bands = 7
    least_window = 3
    activations = 200

    window: Window = 7
    epochs: Epochs = 200
    min_updates: MinUpdates = 1600
    batch_size: BatchSize = 16
    rate: Rate = 3e-4
    weight_decay: float = Field(1e-4, ge=0, description="Weight decay")

    def module(self, bands: int, classes: int) -> nn.Module:
        from torch import nn

        from hsiexp.networks.layers import (
            Apply,
            FoldBands,
            Residual,
            SpectrumConvolution,
            Staged,
            initialised,
        )
        from hsiexp.networks.normalisation import NormRelu

        def along_bands() -> nn.Module:
            return nn.Conv3d(24, 24, (1, 1, 7), padding=(0, 0, 3))

        def across() -> nn.Module:
            return nn.Conv2d(24, 24, 3, padding=1)

        trunk = nn.Sequential(
            *(SpectrumConvolution(24, 7, stride=2), NormRelu(24)),
            Residual(along_bands(), NormRelu(24), along_bands()),
            NormRelu(24),
            FoldBands(),
            *(nn.Conv2d(24 * ((bands - 7) // 2 + 1), 128, 1), NormRelu(128)),
            *(nn.Conv2d(128, 24, 3), NormRelu(24)),
        )
        head = nn.Sequential(
            Residual(across(), NormRelu(24), across(), shortcut=nn.Conv2d(24, 24, 1)),
            NormRelu(24),
            *(Apply(lambda image: image.mean(dim=(2, 3))), nn.Dropout(0.5), nn.Linear(24, classes)),
        )
        return initialised(Staged(trunk, head, margin=1), nn.init.kaiming_normal_)

    def optimiser(self, parameters: Iterable[nn.Parameter]) -> optim.Optimizer:
        from torch import optim

        # 0.9 is the default of Keras, in which the authors wrote it.
        return optim.RMSprop(parameters, self.rate, alpha=0.9, weight_decay=self.weight_decay, foreach=True)
