from __future__ import annotations

from typing import TYPE_CHECKING

from hsiexp.networks import BatchSize, Components, MinUpdates, Network, Window

if TYPE_CHECKING:
    from torch import nn


class HybridSn(Network):
    """Hybrid spectral network: three 3-D convolutions, one 2-D convolution and two dense layers.

    It is trained by Adam. The weights start as in Keras, in which the authors wrote it: Glorot uniform.
    """

    name = "hybridsn"
    reference = "Roy et al. 2020, doi:10.1109/LGRS.2019.2918719"
    least_bands = 13
    least_window = 9
    activations = 60

    window: Window = 25
    components: Components = 30
    min_updates: MinUpdates = 200
    batch_size: BatchSize = 256

    def module(self, bands: int, classes: int) -> nn.Module:
        from torch import nn

        from hsiexp.networks.layers import Apply, BandConvolution, FoldBands, Staged, initialised

        trunk = nn.Sequential(
            *(BandConvolution(8, (3, 3, 7)), nn.ReLU()),
            *(nn.Conv3d(8, 16, (3, 3, 5)), nn.ReLU(inplace=True)),
            *(nn.Conv3d(16, 32, 3), nn.ReLU(inplace=True), FoldBands()),
            *(nn.Conv2d(32 * (bands - 12), 64, 3), nn.ReLU(inplace=True)),
        )
        head = nn.Sequential(
            Apply(lambda image: image.permute(0, 2, 3, 1).flatten(1)),
            *(nn.Linear(64 * (self.window - 8) ** 2, 256), nn.ReLU(), nn.Dropout(0.4)),
            *(nn.Linear(256, 128), nn.ReLU(), nn.Dropout(0.4)),
            nn.Linear(128, classes),
        )
        return initialised(Staged(trunk, head, margin=4, shared_in_training=True), nn.init.xavier_uniform_)
