"""The default classifier often ends up with only some of its views. The others need not be computed."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.views import Source, Views
from hsiexp.evaluation.training import Trained
from hsiexp.features.multiscale import Multiscale
from hsiexp.mapping.features import FittedFeatures
from hsiexp.numerics.pixel_graph import Diffused
from hsiexp.solvers.kernel_blend import KernelBlend


def needed_views(features: FittedFeatures, trained: Trained) -> Callable[..., Views]:
    """As `features.views`. Views that the classifier never reads keep their place, but may be empty."""
    kinds, state = [type(step) for step in (*features.features, trained.classifier)], trained.model.state
    if kinds != [Multiscale, KernelBlend] or trained.embedding or not state:
        return features.views
    roles = features.roles
    used = {roles[term["kernel"]["view"]] for term in state["terms"]}
    lambdas = sorted(role.strength for role in used if isinstance(role, Diffused))  # type: ignore[type-var]
    fewer: Any = features.features[0].with_values({"lambdas": lambdas or [0]})

    def views(cube: Cube, scratch: Path | None = None) -> Views:
        if len(lambdas) == len(used) and fewer.scale == "none" and not scratch:  # without a copy of the cube
            diffused = fewer.diffused_views(Cube(cube.data, cube.valid, features.learned[0]))
            found: dict[Any, Source] = dict(
                zip(map(Diffused, lambdas), map(Source.in_memory, diffused), strict=True)
            )
        else:
            found = {
                s.role: s
                for s in FittedFeatures([fewer], features.learned).views(cube, None, scratch).sources
            }
        return Views(cube, [found[role] if role in used else Source("unused", 0, _nothing) for role in roles])

    return views


def _nothing(pixels: np.ndarray) -> np.ndarray:
    return np.empty((len(pixels), 0), np.float32)
