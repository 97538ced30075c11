"""Batch normalisation and ReLU as one layer. PyTorch's pair takes longer on a CPU than the convolution before it."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from hsiexp.numerics.compiled import kernel


class NormRelu(nn.BatchNorm1d):
    """`nn.BatchNorm2d` or `nn.BatchNorm3d`, then `nn.ReLU`, for input with its channels last in memory."""

    def forward(self, values: Tensor) -> Tensor:
        moved = values.movedim(1, -1)
        table = moved.reshape(-1, self.num_features)
        if self.training and table.device.type == "cpu" and len(table) > 1:
            result = _NormRelu.apply(table.contiguous(), self.weight, self.bias, self)
        else:
            result = super().forward(table).relu_()
        return result.view(moved.shape).movedim(-1, 1)


class _NormRelu(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, table: Tensor, weight: Tensor, bias: Tensor, layer: Any) -> Tensor:
        count, channels = table.shape
        # Several positions to a row, so that few channels still fill the vector lanes.
        abreast = next(k for k in range(max(1, 1024 // channels), 0, -1) if count % k == 0)
        rows = table.detach().numpy().reshape(-1, abreast * channels)
        mean, square = _sums(rows).reshape(2, abreast, channels).sum(axis=1) / count
        variance = np.maximum(square - mean**2, 0)
        layer.running_mean.lerp_(torch.from_numpy(mean).to(table), layer.momentum)
        layer.running_var.lerp_(torch.from_numpy(variance * count / (count - 1)).to(table), layer.momentum)
        inverse = 1 / np.sqrt(variance + layer.eps)
        line = np.tile([mean, inverse * weight.detach().numpy(), bias.detach().numpy()], abreast)
        context.save_for_backward(table)
        context.line, context.inverse = line.astype(rows.dtype), inverse
        result = torch.empty_like(table)
        _activate(rows, context.line, result.numpy().reshape(rows.shape))
        return result

    @staticmethod
    def backward(context: Any, above: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:  # type: ignore[override, unused-ignore]
        (table,), line, inverse = context.saved_tensors, context.line, context.inverse
        below = torch.empty_like(table)
        rows, upper, lower = (
            part.detach().numpy().reshape(-1, line.shape[1]) for part in (table, above.contiguous(), below)
        )
        total, moment = _gradient_sums(rows, line, upper).reshape(2, -1, len(inverse)).sum(axis=1)
        trend = np.tile([total, moment * inverse**2], line.shape[1] // len(inverse)) / len(table)
        _pass_down(rows, line, upper, trend.astype(rows.dtype), lower)
        return below, torch.from_numpy(moment * inverse).to(table), torch.from_numpy(total).to(table), None


@kernel
def _sums(rows: np.ndarray) -> np.ndarray:
    total, squares = np.zeros(rows.shape[1]), np.zeros(rows.shape[1])
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            value = np.float64(rows[i, j])
            total[j] += value
            squares[j] += value * value
    return np.stack((total, squares))


@kernel
def _activate(rows: np.ndarray, line: np.ndarray, out: np.ndarray) -> None:
    mean, gain, bias, zero = line[0], line[1], line[2], np.float32(0)
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            value = (rows[i, j] - mean[j]) * gain[j] + bias[j]
            out[i, j] = zero if value <= 0 else value


@kernel
def _gradient_sums(rows: np.ndarray, line: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Of the gradient that passes the ReLU, and of that times the centred input."""
    mean, gain, bias, zero = line[0], line[1], line[2], np.float32(0)
    total, moment = np.zeros(rows.shape[1]), np.zeros(rows.shape[1])
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            centred, gradient = rows[i, j] - mean[j], above[i, j]
            passed = gradient if centred * gain[j] + bias[j] > 0 else zero
            total[j] += passed
            moment[j] += passed * centred
    return np.stack((total, moment))


@kernel
def _pass_down(
    rows: np.ndarray, line: np.ndarray, above: np.ndarray, trend: np.ndarray, out: np.ndarray
) -> None:
    mean, gain, bias, level, slope, zero = line[0], line[1], line[2], trend[0], trend[1], np.float32(0)
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            centred, gradient = rows[i, j] - mean[j], above[i, j]
            passed = gradient if centred * gain[j] + bias[j] > 0 else zero
            out[i, j] = gain[j] * (passed - level[j] - centred * slope[j])
