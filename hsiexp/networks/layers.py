"""Layers that the networks share. Images are batch × channels × rows × cols, with the channels last in memory."""

from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional


class Staged(nn.Module):
    """A network whose first stage can run once over an image, for all the patches in it.

    `trunk` may hold only unpadded convolutions of stride 1 across the image, and layers that treat each position
    alone. It takes `margin` pixels off each side. With batch normalisation or dropout in it, the patches of a
    training batch are not independent, so only a trunk without them may set `shared_in_training`.
    """

    def __init__(self, trunk: nn.Module, head: nn.Module, margin: int, shared_in_training: bool = False):
        super().__init__()
        self.trunk, self.head, self.margin, self.shared_in_training = trunk, head, margin, shared_in_training

    def forward(self, patches: Tensor) -> Tensor:
        return self.head(self.trunk(patches))


class Apply(nn.Module):
    """A function as a layer."""

    def __init__(self, function: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.function = function

    def forward(self, values: Tensor) -> Tensor:
        return self.function(values)


class BandConvolution(nn.Conv3d):
    """The first 3-D convolution of an image. It gives batch × filters × rows × cols × bands.

    With one input channel, a CPU's vector units stand idle. So it is written as a 2-D convolution that makes
    several bands at once, from the run of bands under them. Some of its weights are then zero.
    """

    def __init__(self, filters: int, kernel: tuple[int, int, int]) -> None:
        super().__init__(1, filters, kernel)

    def forward(self, image: Tensor) -> Tensor:
        assert self.bias is not None
        bands, depth = image.shape[1], self.kernel_size[2]
        left = bands - depth + 1
        at_once = left if bands <= 5 * depth else 2 - left % 2
        run, runs = at_once + depth - 1, left // at_once
        shifted = functional.pad(self.weight[:, 0], (at_once - 1, at_once - 1)).unfold(3, run, 1).flip(3)
        weight = shifted.permute(3, 0, 1, 2, 4).flatten(0, 1).permute(0, 3, 1, 2)
        if runs > 1:  # a pixel's runs lie side by side in its row, and the dilation steps over them
            image = image.permute(0, 2, 3, 1).unfold(3, run, at_once).flatten(2, 3).permute(0, 3, 1, 2)
            image = image.contiguous(memory_format=torch.channels_last)
        found = functional.conv2d(image, weight, self.bias.repeat(at_once), dilation=(1, runs))
        shape = len(found), found.shape[2], -1, left, self.out_channels
        return found.permute(0, 2, 3, 1).reshape(shape).permute(0, 4, 1, 2, 3)


class SpectrumConvolution(nn.Conv2d):
    """As `BandConvolution`, for filters of one pixel. The bands under a filter become the input channels."""

    def __init__(self, filters: int, length: int, stride: int = 1) -> None:
        super().__init__(length, filters, 1)
        self.band_stride = stride

    def forward(self, image: Tensor) -> Tensor:
        runs = image.permute(0, 2, 3, 1).flatten(1, 2).unfold(2, self.in_channels, self.band_stride)
        found = super().forward(runs.contiguous().permute(0, 3, 1, 2))
        return found.permute(0, 2, 3, 1).unflatten(1, image.shape[2:]).permute(0, 4, 1, 2, 3)


class FoldBands(nn.Module):
    """From batch × filters × rows × cols × bands to an image with bands × filters channels, without a copy."""

    def forward(self, volume: Tensor) -> Tensor:
        return volume.permute(0, 2, 3, 4, 1).flatten(3).permute(0, 3, 1, 2)


class Residual(nn.Module):
    def __init__(self, *layers: nn.Module, shortcut: nn.Module | None = None) -> None:
        super().__init__()
        self.body, self.shortcut = nn.Sequential(*layers), shortcut or nn.Identity()

    def forward(self, values: Tensor) -> Tensor:
        return self.body(values) + self.shortcut(values)


def initialised(module: nn.Module, draw: Callable[[Tensor], Tensor]) -> nn.Module:
    """`module`, with the weights of its convolutions and linear layers drawn anew, and their biases zero."""
    for layer in module.modules():
        if isinstance(layer, nn.Conv1d | nn.Conv2d | nn.Conv3d | nn.Linear):
            draw(layer.weight)
            if layer.bias is not None:
                nn.init.zeros_(layer.bias)
    return module


def channels_last(module: nn.Module) -> nn.Module:
    """Store the filters as the images are stored, so that neither is rearranged at each update."""
    for layer in module.modules():
        if isinstance(layer, nn.Conv2d | nn.Conv3d):
            layout = torch.channels_last if isinstance(layer, nn.Conv2d) else torch.channels_last_3d
            layer.weight.data = layer.weight.data.contiguous(memory_format=layout)
    return module
