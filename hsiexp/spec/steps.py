"""The parts of one method, as a config names them."""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from hsiexp.core import registry
from hsiexp.core.errors import InputError
from hsiexp.core.libraries import require
from hsiexp.core.method import Feature, Method
from hsiexp.core.registry import FromFiles
from hsiexp.solvers._estimators import is_estimator
from hsiexp.spec.objects import method_config, written_form
from hsiexp.spec.problems import KeyPath, Problem, parse, shown, validating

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
        choices = [dict(zip(self.tune, values, strict=True)) for values in product(*self.tune.values())]
        return [(choice, self.method.with_values(choice)) for choice in choices]

    def as_config(self) -> dict[str, Any]:
        return method_config(self.method) | ({"tune": written_form(self.tune)} if self.tune else {})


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
        return " + ".join(registry.config_name(type(method)) or method.name for method in self.methods)

    def as_config(self) -> dict[str, Any]:
        return {part: part_config(getattr(self, part)) for part in PARTS}

    def identity(self) -> list[Any]:
        """The parameters and versions. A stored trial's key covers the code as well."""
        return [self.as_config(), [method.version for method in self.methods]]


def part_config(part: tuple[Feature, ...] | Step | None) -> Any:
    """A parsed part with every default filled in."""
    if isinstance(part, tuple):
        return method_config(part[0]) if len(part) == 1 else [method_config(feature) for feature in part]
    return part.as_config() if part else None


def is_off(value: Any) -> bool:
    return value is None or value is False or (isinstance(value, str) and value in ("none", "None"))


def parse_part(part: str, value: Any, path: KeyPath, from_files: FromFiles | None = None) -> Any:
    """A tuple of features, a Step, or None for a part that is switched off."""
    if is_off(value):
        return None
    if part != "features":
        return _parse_step(part, value, path, from_files)
    if not isinstance(value, list):
        return (_parse_step(part, value, path, from_files).method,)
    if not value:
        raise Problem(path, "the list is empty. Name a feature, such as spectral.")
    return tuple(_parse_step(part, item, (*path, i), from_files).method for i, item in enumerate(value))


def _parse_step(part: str, value: Any, path: KeyPath, from_files: FromFiles | None) -> Step:
    """`value`, or its key `method`, is a name, a class, a method, or a scikit-learn estimator."""
    if not isinstance(value, str | dict | type | Method) and not is_estimator(value):
        raise Problem(path, f"needs one method's name, or a block with the key 'method', not {shown(value)}.")
    parameters = dict(value) if isinstance(value, dict) else {"method": value}
    if "method" not in parameters and "estimator" not in parameters:
        found = ", ".join(map(str, parameters)) or "none"
        raise Problem(
            path, f"the key 'method' is missing (keys found: {found}). Write {{method: NAME, ...}}."
        )
    given = parameters.pop("method", "sklearn")
    if part == "features" and "tune" in parameters:
        raise Problem(
            (*path, "tune"), "features see no labels, so they cannot be tuned. Sweep the key instead."
        )
    tune = parameters.pop("tune", None) or {}
    extra_keys = ("method",) if part == "features" else ("method", "tune")
    try:
        if hasattr(given, "get_params") and not isinstance(given, Method):
            given = parse(_method_class(part, "sklearn", None), {"estimator": given}, path)
        kind = _method_class(part, given, from_files)
    except InputError as error:
        raise Problem((*path, "method") if isinstance(value, dict) else path, str(error)) from None
    with validating(kind, path, extra_keys):
        if not isinstance(given, Method):
            method = kind.model_validate(parameters)
        else:
            method = given.with_values(parameters) if parameters else given
    return Step(method, _parse_tune(method, tune, (*path, "tune")))


def _method_class(part: str, given: Any, from_files: FromFiles | None) -> Any:
    if isinstance(given, type | Method):
        kind: Any = given if isinstance(given, type) else type(given)
        if (own_part := registry.part_of(kind)) != part:
            where = (
                f"Put it under the key '{own_part}'" if own_part else "Subclass a class of hsiexp.core.method"
            )
            raise InputError(f"{kind.__name__} is not a {part} method. {where}.")
        registry.check_class(kind)
    else:
        kind = registry.find(part, str(given).lower(), from_files)
    for package in kind.needs:
        require(package, kind.name)
    return kind


def _parse_tune(method: Method, tune: Any, path: KeyPath) -> dict[str, list[Any]]:
    if not isinstance(tune, dict) or not all(isinstance(values, list) and values for values in tune.values()):
        raise Problem(path, "needs a list of values for each parameter, such as {C: [1, 10, 100]}.")
    if (count := math.prod(map(len, tune.values()))) > MAX_CANDIDATES:
        raise Problem(
            path, f"has {count:,} combinations; the limit is {MAX_CANDIDATES:,}. List fewer values."
        )
    with validating(type(method), path):
        Step(method, tune).candidates()
    return dict(tune)
