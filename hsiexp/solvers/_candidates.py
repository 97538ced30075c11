"""The regressions that `kernel_blend` chooses among, and the kernel of each view in them."""

from typing import NamedTuple

import numpy as np

from hsiexp.core.views import Views
from hsiexp.numerics.pixel_graph import Diffused, Undiffused
from hsiexp.solvers._ridge import within_class_axes
from hsiexp.solvers._view_kernels import ViewKernel


class Form(NamedTuple):
    """A kind of kernel. Each column is divided by its deviation to the power `whitening`."""

    whitening: float
    gamma: float
    is_linear: bool = False
    within_class: float = 0
    is_gaussian: bool = False


_PLAIN, _EVENED, _LINEAR = Form(0, 1), Form(0.5, 0.5), Form(0.5, 1, is_linear=True)
_PROFILE, _DIFFUSED = Form(1, 0.5), Form(1, 0.7, within_class=0.5)
_FIELDS = Form(1, 1.2, within_class=0.5, is_gaussian=True)
_FOREIGN, _FOREIGN_LINEAR = Form(1, 1), Form(1, 1, is_linear=True)
_SPECTRUM, _SHAPE, _SIZES = Undiffused


class Level(NamedTuple):
    """One mean of kernels: its undiffused views, the range of λ of its diffused ones, and μ."""

    forms: dict[Undiffused, Form]
    lambdas: tuple[float, float] | None
    ridges: tuple[float, ...]
    strength: float
    diffused: Form = _DIFFUSED


LEVELS = {
    "linear": Level({_SPECTRUM: _LINEAR, _SHAPE: _LINEAR}, None, (0.1,), 1),
    "none": Level({_SPECTRUM: _PLAIN, _SHAPE: _PLAIN}, None, (0.01,), 0),
    "shape": Level({_SHAPE: _PLAIN}, None, (0.01,), 0),
    "fine": Level({_SPECTRUM: _EVENED, _SHAPE: _EVENED}, (0, 3), (0.03,), 3),
    "light": Level({_SPECTRUM: _EVENED, _SHAPE: _EVENED, _SIZES: _PROFILE}, (1, 3), (0.01, 0.2), 3),
    "medium": Level({_SHAPE: _EVENED, _SIZES: _PROFILE}, (3, 300), (0.01,), 10),
    "broad": Level({_SPECTRUM: _EVENED, _SHAPE: _EVENED}, (30, 3000), (0.1,), 30),
    "heavy": Level({}, (30, np.inf), (0.01,), 200, _FIELDS),
}

Part = tuple[int, Form]
"""A view's number, and the form of its kernel."""


def level_parts(roles: list[object]) -> dict[str, list[Part]]:
    """The kernels of each level that these views allow. Views of other features join every level."""
    lambdas = {
        view: role.strength
        for view, role in enumerate(roles)
        if isinstance(role, Diffused) and role.strength is not None
    }
    undiffused = {view: role for view, role in enumerate(roles) if isinstance(role, Undiffused)}
    foreign = [view for view in range(len(roles)) if view not in lambdas | undiffused]
    levels: dict[str, list[Part]] = {}
    for name, level in LEVELS.items():
        parts = [(view, level.forms[role]) for view, role in undiffused.items() if role in level.forms]
        parts += [(view, _FOREIGN_LINEAR if name == "linear" else _FOREIGN) for view in foreign]
        if level.lambdas:
            low, high = level.lambdas
            diffused = [
                (view, level.diffused) for view, strength in lambdas.items() if low <= strength <= high
            ]
            parts = parts + diffused if diffused else []
        if parts and parts not in levels.values():
            levels[name] = parts
    return levels


def view_kernel(views: Views, part: Part, pixels: np.ndarray, labels: np.ndarray | None) -> ViewKernel:
    """The kernel whose centres are `pixels`. Over the scene, the view gets the total variance γ."""
    view, form = part
    mean, deviation = views.moments[view]
    scale = deviation.astype(np.float64) ** -form.whitening
    scale *= np.sqrt(form.gamma) / np.linalg.norm(scale * deviation)
    rows, axes = views.sources[view].take(pixels), None
    if form.within_class and labels is not None:
        axes = within_class_axes((rows - mean) * scale, labels, form.within_class).astype(np.float32)
    return ViewKernel(view, form.is_linear, mean, scale.astype(np.float32), axes, rows, form.is_gaussian)
