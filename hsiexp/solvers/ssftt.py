from __future__ import annotations

from typing import TYPE_CHECKING

from hsiexp.networks import Components, Network, Window

if TYPE_CHECKING:
    from torch import nn

_WIDTH, _TOKENS, _HEADS, _DROPOUT = 64, 4, 8, 0.1


class Ssftt(Network):
    """Spectral–spatial feature tokenisation transformer: two convolutions, four tokens and one encoder block.

    As in the authors' code, attention scores are divided by the root of the full width and not of a head's,
    and no layer normalisation comes before the last layer. It is trained by Adam.
    """

    name = "ssftt"
    reference = "Sun et al. 2022, doi:10.1109/TGRS.2022.3144158"
    least_bands = 3
    least_window = 5
    activations = 40

    window: Window = 13
    components: Components = 30

    def module(self, bands: int, classes: int) -> nn.Module:
        import torch
        from torch import Tensor, nn

        from hsiexp.networks.layers import Apply, BandConvolution, FoldBands, Residual, Staged
        from hsiexp.networks.normalisation import NormRelu

        class Tokens(nn.Module):
            def __init__(self) -> None:
                super().__init__()
                self.wa = nn.Parameter(nn.init.xavier_normal_(torch.empty(_WIDTH, _TOKENS)))
                self.wv = nn.Parameter(nn.init.xavier_normal_(torch.empty(_WIDTH, _WIDTH)))
                self.class_token = nn.Parameter(torch.zeros(1, 1, _WIDTH))
                self.positions = nn.Parameter(0.02 * torch.randn(_TOKENS + 1, _WIDTH))

            def forward(self, image: Tensor) -> Tensor:
                x = image.permute(0, 2, 3, 1).flatten(1, 2)
                tokens = (x @ self.wa).mT.softmax(dim=2) @ x @ self.wv
                return torch.cat([self.class_token.expand(len(x), -1, -1), tokens], dim=1) + self.positions

        def attend(packed: Tensor) -> Tensor:
            queries, keys, values = packed.unflatten(2, (3, _HEADS, -1)).permute(2, 0, 3, 1, 4)
            return ((queries @ keys.mT / _WIDTH**0.5).softmax(dim=3) @ values).transpose(1, 2).flatten(2)

        trunk = nn.Sequential(
            *(BandConvolution(8, (3, 3, 3)), NormRelu(8), FoldBands()),
            *(nn.Conv2d(8 * (bands - 2), _WIDTH, 3), NormRelu(_WIDTH)),
        )
        attention = Residual(
            *(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 3 * _WIDTH), Apply(attend)),
            *(nn.Linear(_WIDTH, _WIDTH), nn.Dropout(_DROPOUT)),
        )
        perceptron = Residual(
            *(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, 8), nn.GELU(), nn.Dropout(_DROPOUT)),
            *(nn.Linear(8, _WIDTH), nn.Dropout(_DROPOUT)),
        )
        head = nn.Sequential(
            *(Tokens(), nn.Dropout(_DROPOUT), attention),
            *(Apply(lambda tokens: tokens[:, 0]), perceptron, nn.Linear(_WIDTH, classes)),
        )
        return Staged(trunk, head, margin=2)
