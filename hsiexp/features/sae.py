from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.method import Feature
from hsiexp.core.scaling import Scale, band_scaling, scaled
from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import View
from hsiexp.features._autoencoder import Layer, train_layer
from hsiexp.numerics.components import principal_components

_MOST_PIXELS = 30_000


class Sae(Feature):
    """The top layer of a stacked autoencoder of each pixel's spectrum and surroundings.

    The input is the spectrum and a window of the first principal components, each scaled to 0–1. Layers of
    sigmoid units with tied weights learn, one after the other, to reconstruct their input, on up to 30,000
    pixels. Departures from the authors' code: Adam replaces plain gradient descent; there is no fine-tuning
    with labels, since a feature sees none; and without it, more components and fewer units do better.
    """

    name = "sae"
    reference = "Lin, Chen, Zhao and Wang 2013, ICICS, 1–5"
    working_copies: ClassVar[float] = 4

    scale: Scale = Field("minmax", description="Scaling of each band before the principal components")
    layers: list[Annotated[int, Field(ge=1, le=4096)]] = Field(
        [60, 30], min_length=1, max_length=10, description="Units in each layer"
    )
    components: int = Field(20, ge=1, le=30, description="Principal components in the window")
    radius: int = Field(3, ge=0, le=10, description="Pixels from the centre to the edge of the window")
    steps: int = Field(1000, ge=1, description="Batches of 64 pixels on which each layer trains")
    rate: float = Field(0.001, gt=0, le=1, description="Learning rate")
    seed: int = Field(0, ge=0, description="Seed of the starting weights and the batches")

    def views(self, cube: Cube) -> Iterator[View]:
        images = Cube(principal_components(cube, self.components), cube.valid)
        surroundings = scaled(
            images.data, *cube.learn("window range", lambda: band_scaling(images, "minmax"))
        )
        padded = np.pad(surroundings, [(self.radius, self.radius)] * 2 + [(0, 0)], "symmetric")
        windows = np.lib.stride_tricks.sliding_window_view(padded, (2 * self.radius + 1,) * 2, axis=(0, 1))
        low, extent = cube.learn("spectrum range", lambda: band_scaling(cube, "minmax"))

        def inputs(pixels: np.ndarray) -> np.ndarray:
            around = windows[np.unravel_index(pixels, cube.shape)].reshape(len(pixels), -1)
            return np.hstack([(cube.spectra[pixels] - low) / extent, around], dtype=np.float32)

        def train() -> list[Layer]:
            rng = np.random.default_rng(self.seed)
            codes, stack = inputs(rng.permutation(cube.valid_pixels)[:_MOST_PIXELS]), []
            for units in progress.track(self.layers, len(self.layers)):
                stack.append(train_layer(codes, units, self.steps, self.rate, rng))
                codes = stack[-1].encode(codes)
            return stack

        layers = cube.learn("autoencoder", train)
        result = np.empty((len(cube.spectra), self.layers[-1]), np.float32)

        def encode(span: slice) -> None:
            codes = inputs(np.arange(span.start, span.stop))
            for layer in layers:
                codes = layer.encode(codes)
            result[span] = codes

        thread_map(encode, spans(len(result), 1024))
        yield View("sae", result.reshape(*cube.shape, -1))

    def window_reach(self) -> int:
        return self.radius

    def widths(self, bands: int) -> list[int]:
        return [self.layers[-1]]
