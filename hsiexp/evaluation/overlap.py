"""Whether a method's window around a test pixel takes in training pixels, which block splits are meant to avoid."""

from collections.abc import Mapping, Sequence

import numpy as np

from hsiexp.core.method import Method
from hsiexp.evaluation.splits import Split
from hsiexp.spec.steps import Pipeline


def known_reaches(pipeline: Pipeline) -> list[tuple[str, int]]:
    """The name and reach of each part that has a window. They add up, as each reads the one before.

    Features stand side by side, so the widest counts. So does the widest window that tuning may choose.
    """
    stages: list[Sequence[Method]] = [pipeline.features]
    stages += [[method for _, method in step.candidates()] for step in pipeline.steps]
    widest = (max(stage, key=lambda method: method.window_reach() or 0) for stage in stages)
    return [(method.name, reach) for method in widest if (reach := method.window_reach())]


def distances_to_training(shape: tuple[int, ...], splits: Sequence[Split]) -> np.ndarray:
    """For the test pixels of all trials, the reach of the least square that holds a training pixel."""
    from scipy.spatial import KDTree

    def places(pixels: np.ndarray) -> np.ndarray:
        return np.column_stack(np.unravel_index(pixels, shape))

    return np.concatenate([KDTree(places(s.train)).query(places(s.test), p=np.inf)[0] for s in splits])


def overlap_notices(
    pipelines: Mapping[str, Pipeline], buffer: int, shape: tuple[int, ...], splits: Sequence[Split]
) -> list[str]:
    notices, distances = [], None
    for name, pipeline in pipelines.items():
        parts = known_reaches(pipeline)
        if (reach := sum(own for _, own in parts)) <= buffer:
            continue
        distances = distances_to_training(shape, splits) if distances is None else distances
        if share := float(np.mean(distances <= reach)):
            how_many = f"{share:.1%}" if share >= 0.001 else "a few"
            origin = " + ".join(f"{part} {own}" for part, own in parts) if parts[1:] else parts[0][0]
            notices.append(
                f"{name} reads up to {reach} pixel{'s' * (reach > 1)} away ({origin}), past the buffer of {buffer}. "
                f"For {how_many} of the test pixels that window holds a training pixel, which may raise the "
                f"accuracy. Set sampling.buffer to {reach}, or use a smaller window."
            )
    return notices
