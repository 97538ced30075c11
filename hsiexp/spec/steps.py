"""The parts of one method, as a config names them."""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from hsiexp.core import registry
from hsiexp.core.errors import InputError
from hsiexp.core.libraries import require
from hsiexp.core.method import Feature, Method
from hsiexp.spec.problems import KeyPath, Problem, parse, shown

PARTS = tuple(registry.PACKAGES)
MAX_CANDIDATES = 1000


@dataclass(frozen=True)
class Step:
    """A projection, classifier or smoothing step, and the values that tuning may give its parameters."""

    method: Any
    tune: dict[str, list[Any]] = field(default_factory=dict)

    def candidates(self) -> list[tuple[dict[str, Any], Any]]:
        """Each combination of the tuned values, with the method that has them."""
        if not self.tune:
            return [({}, self.method)]
        fixed = self.method.model_dump()
        choices = [dict(zip(self.tune, values, strict=True)) for values in product(*self.tune.values())]
        return [(choice, type(self.method).model_validate(fixed | choice)) for choice in choices]

    def as_config(self) -> dict[str, Any]:
        return method_config(self.method) | ({"tune": self.tune} if self.tune else {})


@dataclass(frozen=True)
class Pipeline:
    features: tuple[Feature, ...]
    classifier: Step
    projection: Step | None = None
    smoothing: Step | None = None

    @property
    def steps(self) -> list[Step]:
        return [step for step in (self.projection, self.classifier, self.smoothing) if step]

    @property
    def methods(self) -> list[Method]:
        return [*self.features, *(step.method for step in self.steps)]

    @property
    def label(self) -> str:
        return " + ".join(method.name for method in self.methods)

    def as_config(self) -> dict[str, Any]:
        return {part: part_config(getattr(self, part)) for part in PARTS}

    def identity(self) -> list[Any]:
        """The parameters and versions. A stored trial's key covers the code as well."""
        return [self.as_config(), [method.version for method in self.methods]]


def method_config(method: Method) -> dict[str, Any]:
    return {"method": method.name, **method.model_dump(mode="json")}


def part_config(part: tuple[Feature, ...] | Step | None) -> Any:
    """A parsed part with every default filled in."""
    if isinstance(part, tuple):
        return method_config(part[0]) if len(part) == 1 else [method_config(feature) for feature in part]
    return part.as_config() if part else None


def parse_part(part: str, value: Any, path: KeyPath) -> Any:
    """A tuple of features, a Step, or None for a part that is switched off."""
    if value in (None, False, "none", "None"):
        return None
    if part != "features":
        return _parse_step(part, value, path)
    if not isinstance(value, list):
        return (_parse_step(part, value, path).method,)
    if not value:
        raise Problem(path, "the list is empty. Name a feature, such as spectral.")
    return tuple(_parse_step(part, item, (*path, i)).method for i, item in enumerate(value))


def _parse_step(part: str, value: Any, path: KeyPath) -> Step:
    if not isinstance(value, str | dict):
        raise Problem(path, f"needs one method's name, or a block with the key 'method', not {shown(value)}.")
    parameters = {"method": value} if isinstance(value, str) else dict(value)
    if "method" not in parameters:
        found = ", ".join(map(str, parameters)) or "none"
        raise Problem(
            path, f"the key 'method' is missing (keys found: {found}). Write {{method: NAME, ...}}."
        )
    try:
        kind = registry.find(part, str(parameters.pop("method")).lower())
        for package in kind.needs:
            require(package, kind.name)
    except InputError as error:
        raise Problem(path if isinstance(value, str) else (*path, "method"), str(error)) from None
    if part == "features":
        if "tune" in parameters:
            raise Problem(
                (*path, "tune"), "features see no labels, so they cannot be tuned. Sweep the key instead."
            )
        return Step(parse(kind, parameters, path, ("method",)))
    tune = parameters.pop("tune", None) or {}
    method = parse(kind, parameters, path, ("method", "tune"))
    return Step(method, _parse_tune(kind, parameters, tune, (*path, "tune")))


def _parse_tune(kind: Any, fixed: dict[str, Any], tune: Any, path: KeyPath) -> dict[str, list[Any]]:
    if not isinstance(tune, dict) or not all(isinstance(values, list) and values for values in tune.values()):
        raise Problem(path, "needs a list of values for each parameter, such as {C: [1, 10, 100]}.")
    if (count := math.prod(map(len, tune.values()))) > MAX_CANDIDATES:
        raise Problem(
            path, f"has {count:,} combinations; the limit is {MAX_CANDIDATES:,}. List fewer values."
        )
    for values in product(*tune.values()):
        parse(kind, fixed | dict(zip(tune, values, strict=True)), path)
    return dict(tune)
