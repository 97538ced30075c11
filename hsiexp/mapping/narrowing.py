"""The default classifier often ends up with only some of its views. The others need not be computed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.views import Source, Views
from hsiexp.evaluation.training import Trained
from hsiexp.features.diffusion import Diffusion
from hsiexp.features.multiscale import Multiscale
from hsiexp.mapping.features import FittedFeatures
from hsiexp.numerics.pixel_graph import Diffused
from hsiexp.solvers.kernel_blend import KernelBlend


def needed_views(features: FittedFeatures, trained: Trained) -> Callable[..., Views]:
    """As `features.views`. Views that the classifier never reads keep their place, but may be empty."""
    kinds, state = [type(step) for step in (*features.features, trained.classifier)], trained.model.state
    if kinds != [Multiscale, KernelBlend] or trained.embedding or not state:
        return features.views
    roles, parameters = features.roles, features.features[0].model_dump()
    used = {roles[term["kernel"]["view"]] for term in state["terms"]}
    parameters["lambdas"] = [role.strength for role in used if isinstance(role, Diffused)] or [0]
    kind = Diffusion if all(isinstance(role, Diffused) for role in used) else Multiscale
    fewer = FittedFeatures([kind(**{key: parameters[key] for key in kind.model_fields})], features.learned)

    def views(cube: Cube, **options: Any) -> Views:
        found = {source.role: source for source in fewer.views(cube, **options).sources}
        return Views(cube, [found[role] if role in used else Source("unused", 0, _nothing) for role in roles])

    return views


def _nothing(pixels: np.ndarray) -> np.ndarray:
    return np.empty((len(pixels), 0), np.float32)
