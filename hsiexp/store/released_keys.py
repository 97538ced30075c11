"""The keys under which version 0.1.0 stored its features and trials.

Those keys did not cover the code. So one is only tried while the code is known to give the same output as that
release: released_code.json lists such code by its digest, and `make released` compares the two and renews it.
"""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.method import Feature, Method
from hsiexp.core.sources import module_code
from hsiexp.spec.steps import Pipeline, Step
from hsiexp.store.keys import RUNS_FEATURES, RUNS_STEPS, fingerprint, named_key, shared_versions

TABLE = Path(__file__).with_name("released_code.json")


@cache
def _table() -> dict[str, Any]:
    return dict(json.loads(TABLE.read_text("utf-8")))


def is_unchanged(module: str) -> bool:
    if module not in _table():
        return False
    code = module_code(module)
    return code.digest == _table()[module]["digest"] and not code.doubt


def _parameters(method: Method) -> dict[str, Any] | None:
    """As the release wrote them, or None if it may have given another output."""
    module = type(method).__module__
    if not is_unchanged(module) or set(shared_versions(method)) - {1}:
        return None
    known = _table()[module]["parameters"]
    if not set(method.model_dump(exclude_defaults=True)) <= set(known):
        return None
    return {key: value for key, value in method.model_dump(mode="json").items() if key in known}


def released_feature_key(feature: Feature, cube_digest: str) -> str | None:
    if (parameters := _parameters(feature)) is None or not is_unchanged(RUNS_FEATURES):
        return None
    return named_key(feature.name, cube_digest, feature.name, feature.version, parameters)


def released_map_key(name: str, build: Callable[[], np.ndarray], cube_digest: str) -> str | None:
    return named_key("map", cube_digest, name) if is_unchanged(getattr(build, "__module__", "")) else None


def released_identity(pipeline: Pipeline) -> list[Any] | None:
    """What stood for the method in a trial's key. It did not tell the order of several tuned parameters."""
    if not (is_unchanged(RUNS_FEATURES) and is_unchanged(RUNS_STEPS)):
        return None
    if any(_parameters(method) is None for method in pipeline.methods):
        return None
    if any(sum(len(values) > 1 for values in step.tune.values()) > 1 for step in pipeline.steps):
        return None

    def block(step: Step | None) -> dict[str, Any] | None:
        if step is None:
            return None
        tune = {"tune": step.tune} if step.tune else {}
        return {"method": step.method.name, **(_parameters(step.method) or {}), **tune}

    features = [block(Step(feature)) for feature in pipeline.features]
    parts = {part: block(getattr(pipeline, part)) for part in ("projection", "classifier", "smoothing")}
    config = {"features": features[0] if len(features) == 1 else features, **parts}
    return [config, [method.version for method in pipeline.methods]]


def released_trial_key(
    cube_digest: str, identity: list[Any] | None, labelling_key: str, folds: int | None
) -> str | None:
    return fingerprint(cube_digest, identity, labelling_key, folds) if identity else None
