"""Runs a network on pixels: on their patches, or on one image that holds them all where that is less work."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from hsiexp.core.threads import spans, thread_map, using_threads
from hsiexp.networks.inputs import Patches
from hsiexp.networks.layers import Staged
from hsiexp.numerics.patches import positions_by_value

_TILE_VALUES = 500_000
_BATCH_VALUES = 1_000_000


def logits(module: nn.Module, patches: Patches, pixels: np.ndarray, device: torch.device) -> Tensor:
    """Pixels × classes. In training, the pixels are one batch."""

    def as_images(values: np.ndarray) -> Tensor:
        return torch.from_numpy(values).to(device).permute(0, 3, 1, 2)

    at_once = max(1, min(256, _BATCH_VALUES // (patches.window**2 * patches.preparation.bands)))
    batches = spans(len(pixels), len(pixels) if module.training else at_once)
    if not (isinstance(module, Staged) and _sharing_pays(module, patches, pixels)):
        return torch.cat([module(as_images(patches.cut(pixels[batch]))) for batch in batches])

    image = module.trunk(as_images(patches.image(pixels)[None]))[0].permute(1, 2, 0)
    table, width = image.flatten(0, 1), image.shape[1]
    rows, cols = patches.extent(pixels)
    steps = np.arange(patches.window - 2 * module.margin)

    def cut(batch: slice) -> Tensor:
        places = (rows * width + cols)[batch, None, None] + steps[:, None] * width + steps
        values = table.index_select(0, torch.from_numpy(places.ravel()).to(device))
        return values.unflatten(0, places.shape).permute(0, 3, 1, 2)

    return torch.cat([module.head(cut(batch)) for batch in batches])


def _sharing_pays(module: Staged, patches: Patches, pixels: np.ndarray) -> bool:
    """The image is then also smaller than the patches, so its size is bounded whatever the scene's."""
    if module.training and not module.shared_in_training:
        return False
    rows, cols = patches.extent(pixels)
    side = patches.window - 1.5 * module.margin  # the late layers do most of the work
    return bool((rows.max() + side) * (cols.max() + side) < len(pixels) * side**2)


def probabilities(
    module: nn.Module, patches: Patches, pixels: np.ndarray, device: torch.device
) -> np.ndarray:
    """Pixels × classes, a square tile of the scene at a time, each on one thread."""
    if patches.window == 1:
        tiles = np.arange(len(pixels)) // 4096
    else:
        side = max(8, min(80, math.isqrt(_TILE_VALUES // patches.preparation.bands) - patches.window))
        width = patches.views.cube.shape[1]
        rows, cols = np.divmod(pixels, width)
        tiles = rows // side * width + cols // side

    def score(own: np.ndarray) -> np.ndarray:
        torch.set_num_threads(1)  # each thread has its own count
        with torch.no_grad():
            return logits(module, patches, pixels[own], device).softmax(dim=1).cpu().numpy()

    module.eval()
    groups = positions_by_value(tiles)
    with using_threads(None if device.type == "cpu" else 1):
        parts = thread_map(score, groups, report=True)
    scores = np.empty((len(pixels), parts[0].shape[1]), np.float32)
    for own, part in zip(groups, parts, strict=True):
        scores[own] = part
    return scores
