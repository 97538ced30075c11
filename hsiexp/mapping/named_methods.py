"""From the names in a model file to methods.

The file is not trusted. It can only choose among hsiexp's methods, those that installed packages register with
hsiexp, scikit-learn's public estimators, and what the caller has named.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hsiexp.core import registry
from hsiexp.core.errors import InputError
from hsiexp.core.method import Method
from hsiexp.core.text import plain
from hsiexp.spec.objects import placeholders
from hsiexp.spec.problems import Problem
from hsiexp.spec.steps import PARTS, Pipeline, parse_part

_CLASS_PATH = re.compile(r"[^\W\d]\w*(\.\w+)+")


class Trusted(NamedTuple):
    """What the caller allows beyond hsiexp and scikit-learn."""

    classes: tuple[type, ...] = ()
    packages: tuple[str, ...] = ()

    @classmethod
    def named(cls, plugins: Sequence[Any]) -> "Trusted":
        """Each is a Python file, which is run; the name of a package of estimators; or a class or its object."""
        packages = [
            str(item) for item in plugins if isinstance(item, str | Path) and str(item).isidentifier()
        ]
        files = [
            Path(item).expanduser().absolute()
            for item in plugins
            if isinstance(item, str | Path) and str(item) not in packages
        ]
        classes = [
            item if isinstance(item, type) else type(item)
            for item in plugins
            if not isinstance(item, str | Path)
        ]
        packages += [kind.__module__.partition(".")[0] for kind in classes if not issubclass(kind, Method)]
        return cls((*classes, *registry.in_files(files).values()), tuple(packages))

    @classmethod
    def all_in(cls, pipeline: Pipeline) -> "Trusted":
        packages = (path.partition(".")[0] for path in _class_paths(pipeline.as_config()))
        return cls(
            tuple(type(method) for method in pipeline.methods if not method.is_built_in()), tuple(packages)
        )


def is_hsiexps_own(method: Method) -> bool:
    """Whether it holds no code or object of the user's."""
    return method.is_built_in() and method.name != "sklearn"


def require_nameable(pipeline: Pipeline, subject: str) -> None:
    """Refuse a method that its class and plain parameters would not bring back."""
    for path, text in placeholders(pipeline.as_config()):
        if path[-1] != "method" and "tune" not in path:
            raise InputError(
                f"{subject}: {'.'.join(map(str, path))} is {text}, which a model file cannot hold, as it holds no "
                "code. Use plain values and installed estimators, or write the method as a subclass of Solver."
            )


def pipeline_named(config: dict[str, Any], trusted: Trusted, path: Path) -> Pipeline:
    def resolved(part: str, block: Any) -> Any:
        if not isinstance(block, dict):
            return block and [resolved(part, item) for item in block]
        name = str(block["method"]).lower()
        own = (kind for kind in trusted.classes if registry.part_of(kind) == part and not kind.is_built_in())  # type: ignore[attr-defined]
        kind = next(
            (
                k
                for k in own
                if name
                in (
                    f"<object {k.__name__}>".lower(),
                    str(registry.config_name(k) or vars(k).get("name")).lower(),
                )
            ),
            None,
        )
        if kind is None and name not in registry.names(part):
            raise InputError(
                f"{path} needs the {part} method {plain(block['method'])[:80]}, which hsiexp does not have. "
                "A model holds no code: "
                "name the Python file that defines it with --plugin, or in Python with load_model(..., plugins=[...]). "
                "If it came with a later hsiexp, upgrade."
            )
        for estimator in _class_paths(block) if kind is None and name == "sklearn" else ():
            if not _is_allowed(estimator, trusted):
                package = estimator.partition(".")[0]
                raise InputError(
                    f"{path} names the estimator {estimator[:80]}, which is not one of scikit-learn's own, "
                    "so it is not "
                    f"loaded unasked. If you trust it, add --plugin {package[:80]}, or in Python "
                    f"plugins=['{package[:80]}']."
                )
        return block | {"method": kind or name}

    try:
        return Pipeline(**{part: parse_part(part, resolved(part, config[part]), (part,)) for part in PARTS})
    except Problem as problem:
        raise InputError(
            f"{path}: its {'.'.join(map(str, problem.path))} cannot be used here: {problem.text}"
        ) from None


def _class_paths(value: Any) -> Iterator[str]:
    """Every text that could be taken for a class, wherever it stands."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _class_paths(item)
    elif isinstance(value, str) and _CLASS_PATH.fullmatch(value):
        yield value


def _is_allowed(estimator: str, trusted: Trusted) -> bool:
    import sklearn

    package, *inside = estimator.split(".")
    if package != "sklearn":
        return package in trusted.packages
    return inside[0] in sklearn.__all__ and not any(step in ("tests", "externals") for step in inside)
