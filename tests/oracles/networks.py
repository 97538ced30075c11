"""The four networks in PyTorch's stock layers, on batch × 1 × bands × rows × cols, with no thought of speed."""

import math

import torch
from torch import nn


def normed(channels, kind=nn.BatchNorm3d):
    return nn.Sequential(kind(channels), nn.ReLU())


class Ssftt(nn.Module):
    folded = "flat.0"

    def __init__(self, bands, classes, window=13):
        super().__init__()
        self.deep = nn.Sequential(nn.Conv3d(1, 8, 3), normed(8))
        self.flat = nn.Sequential(nn.Conv2d(8 * (bands - 2), 64, 3), normed(64, nn.BatchNorm2d))
        shapes = (64, 4), (64, 64), (1, 1, 64), (5, 64)
        self.tables = nn.ParameterList(0.1 * torch.randn(shape) for shape in shapes)
        self.norm, self.qkv, self.out = nn.LayerNorm(64), nn.Linear(64, 192), nn.Linear(64, 64)
        self.mlp = nn.Sequential(
            nn.LayerNorm(64), nn.Linear(64, 8), nn.GELU(), nn.Dropout(0.1), nn.Linear(8, 64), nn.Dropout(0.1)
        )
        self.last, self.drop = nn.Linear(64, classes), nn.Dropout(0.1)

    def forward(self, x):
        wa, wv, token, positions = self.tables
        x = self.flat(self.deep(x).flatten(1, 2)).flatten(2).transpose(1, 2)
        tokens = (x @ wa).transpose(1, 2).softmax(-1) @ (x @ wv)
        x = self.drop(torch.cat([token.expand(len(x), 1, 64), tokens], 1) + positions)
        q, k, v = (t.reshape(-1, 5, 8, 8).transpose(1, 2) for t in self.qkv(self.norm(x)).chunk(3, -1))
        attended = nn.functional.scaled_dot_product_attention(q, k, v, scale=1 / 8)
        x = x + self.drop(self.out(attended.transpose(1, 2).reshape(-1, 5, 64)))
        return self.last((x + self.mlp(x))[:, 0])


class Ssrn(nn.Module):
    folded = "across.0"

    def __init__(self, bands, classes, window=7):
        super().__init__()
        self.first = nn.Sequential(nn.Conv3d(1, 24, (7, 1, 1), (2, 1, 1)), normed(24))
        one, two = (nn.Conv3d(24, 24, (7, 1, 1), padding="same") for _ in range(2))
        self.spectral, self.after_spectral = nn.Sequential(one, normed(24), two), normed(24)
        self.across = nn.Sequential(nn.Conv3d(24, 128, ((bands - 7) // 2 + 1, 1, 1)), normed(128))
        self.square = nn.Sequential(nn.Conv3d(1, 24, (128, 3, 3)), normed(24))
        one, two = (nn.Conv3d(24, 24, (1, 3, 3), padding="same") for _ in range(2))
        self.spatial, self.shortcut = nn.Sequential(one, normed(24), two), nn.Conv3d(24, 24, 1)
        self.last = nn.Sequential(
            normed(24), nn.AdaptiveAvgPool3d(1), nn.Flatten(), nn.Dropout(0.5), nn.Linear(24, classes)
        )

    def forward(self, x):
        x = self.first(x)
        x = self.square(self.across(self.after_spectral(x + self.spectral(x))).transpose(1, 2))
        return self.last(self.spatial(x) + self.shortcut(x))


class HybridSn(nn.Sequential):
    folded = "7"

    def __init__(self, bands, classes, window=25):
        super().__init__(
            *(nn.Conv3d(1, 8, (7, 3, 3)), nn.ReLU(), nn.Conv3d(8, 16, (5, 3, 3)), nn.ReLU()),
            *(
                nn.Conv3d(16, 32, 3),
                nn.ReLU(),
                nn.Flatten(1, 2),
                nn.Conv2d(32 * (bands - 12), 64, 3),
                nn.ReLU(),
            ),
            *(nn.Flatten(), nn.Linear(64 * (window - 8) ** 2, 256), nn.ReLU(), nn.Dropout(0.4)),
            *(nn.Linear(256, 128), nn.ReLU(), nn.Dropout(0.4), nn.Linear(128, classes)),
        )


class Cnn1d(nn.Sequential):
    folded = None

    def __init__(self, bands, classes, window=1):
        length = math.ceil(bands / 9)
        super().__init__(
            *(nn.Flatten(2), nn.Conv1d(1, 20, length), nn.MaxPool1d(5), nn.Tanh(), nn.Flatten()),
            *(nn.Linear(20 * ((bands - length + 1) // 5), 100), nn.Tanh(), nn.Linear(100, classes)),
        )


PLAIN = {"ssftt": Ssftt, "ssrn": Ssrn, "hybridsn": HybridSn, "cnn1d": Cnn1d}


def rearranged(plain, tensors):
    """One tensor for each of the product's parameters, in the layout of the plain network's."""
    folded = plain.folded and plain.get_submodule(plain.folded).weight
    filters = {Ssftt: 8, Ssrn: 24, HybridSn: 32}.get(type(plain))
    for theirs, ours in zip(plain.parameters(), tensors, strict=True):
        if theirs is folded:
            ours = ours.unflatten(1, (-1, filters)).transpose(1, 2)
        elif ours.ndim == 5:
            ours = ours.movedim(4, 2)
        elif isinstance(plain, HybridSn) and theirs is plain[10].weight:
            ours = ours.unflatten(1, (-1, 64)).transpose(1, 2)
        yield ours.reshape(theirs.shape)
