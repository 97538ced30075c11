"""The keys of stored features and trials. A key covers everything that its result depends on."""

import hashlib
import json
import re
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.code_digest import Digest, digest
from hsiexp.core.method import Feature, Method
from hsiexp.spec.steps import Pipeline

RUNS_FEATURES = "hsiexp.core.extraction"
RUNS_STEPS = "hsiexp.evaluation.tuning"


def fingerprint(*parts: Any) -> str:
    """A key for JSON values and NumPy values."""

    def encode(value: np.ndarray | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value.dtype.kind in "iu" and value.ndim == 1:  # pixels and ids, whatever their width
            return hashlib.sha256(np.ascontiguousarray(value, "<i8").data).hexdigest()
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=encode).encode()).hexdigest()[:32]


def shared_versions(method: Method) -> list[int]:
    """The versions of the parts that the method shares with others, such as its superpixels."""
    modules = (sys.modules.get(base.__module__) for base in type(method).__mro__)
    return [module._VERSION for module in modules if module and "_VERSION" in vars(module)]


def method_digest(method: Method, runner: str) -> Digest:
    """The method's code and parameters, with those of the module that runs it."""
    files = {name: _contents(value) for name, value in method if isinstance(value, Path) and value.is_file()}
    return digest(
        (method.name, method.version, shared_versions(method), files),
        method,
        import_module(runner),
        package=type(method).__module__.partition(".")[0],
    )


def _contents(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pipeline_digest(pipeline: Pipeline) -> Digest:
    digests = [method_digest(feature, RUNS_FEATURES) for feature in pipeline.features]
    for step in (pipeline.projection, pipeline.classifier, pipeline.smoothing):
        if step:
            # In their own order, which breaks ties.
            digests += [method_digest(step.method, RUNS_STEPS), digest(list(step.tune.items()))]
    versions = [(method.name, method.version) for method in pipeline.methods]
    return Digest(fingerprint([d.code for d in digests], versions), fingerprint([d.inputs for d in digests]))


def feature_key(feature: Feature, cube_digest: str) -> str:
    return named_key(feature.name, cube_digest, method_digest(feature, RUNS_FEATURES))


def named_key(name: str, *parts: Any) -> str:
    safe = re.sub(r"[^\w-]", "_", name)
    return f"{safe}-{fingerprint(*parts)}"


def map_key(name: str, build: Callable[[], np.ndarray], cube_digest: str) -> str:
    """For `Cube.cached`. The code is that of the class or function in which `build` is written."""
    outermost = getattr(build, "__qualname__", "").partition(".")[0]
    return named_key(
        "map", cube_digest, name, digest(getattr(build, "__globals__", {}).get(outermost, build))
    )


def trial_key(cube_digest: str, method: Digest, labelling_key: str, folds: int | None) -> str:
    return fingerprint(cube_digest, method, labelling_key, folds)
