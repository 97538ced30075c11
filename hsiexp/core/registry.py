"""Finds methods by name: in a config's `plugins`, in the part's own package, or among packages' entry points."""

import importlib
import pkgutil
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from hsiexp.core.errors import InputError, suggest

PACKAGES = {
    "features": "hsiexp.features",
    "projection": "hsiexp.projections",
    "classifier": "hsiexp.solvers",
    "smoothing": "hsiexp.smoothing",
}
"""Each part of a method, by its config key. The package's name is also the entry-point group."""

FromFiles = Mapping[tuple[str, str], Any]
"""The classes in a config's `plugins`, by part and name."""

_LEFT_OUT = ("cnfe", "dnp", "glsstv", "nrjsr")


@cache
def _built_in(part: str) -> list[str]:
    modules = pkgutil.iter_modules(importlib.import_module(PACKAGES[part]).__path__)
    return sorted(module.name for module in modules if not module.name.startswith("_"))


@cache
def _plugins(part: str) -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=PACKAGES[part])}


def names(part: str) -> list[str]:
    return sorted({*_built_in(part), *_plugins(part)})


def find(part: str, name: str, from_files: FromFiles | None = None) -> Any:
    """The class of the method `name`. Only its own module is imported."""
    from_files = from_files or {}
    if (part, name) in from_files:
        return from_files[part, name]
    if name in _built_in(part):
        return _only_class(importlib.import_module(f"{PACKAGES[part]}.{name}"), name)
    if name in _plugins(part):
        try:
            return _plugins(part)[name].load()
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"the package that adds '{name}' does not load ({error}). Reinstall it."
            ) from error
    if name in _LEFT_OUT:
        raise InputError(
            f"'{name}' is not implemented, as its definition could not be established. To show only its "
            "published figures, give its entry `implemented: false`."
        )
    for other in PACKAGES:
        if name in names(other) or (other, name) in from_files:
            raise InputError(f"'{name}' is not a {part} method. Put it under the key '{other}'.")
    known = [*(found for kind, found in from_files if kind == part), *names(part)]
    raise InputError(
        f"unknown {part} method '{name}'. {suggest(name, known)} The file of a method of your own goes under "
        "`plugins`."
    )


def _only_class(module: ModuleType, name: str) -> Any:
    own = [k for k in vars(module).values() if isinstance(k, type) and k.__module__ == module.__name__]
    named = {vars(kind)["name"]: kind for kind in own if isinstance(vars(kind).get("name"), str)}
    if name in named:
        return named[name]
    if named:
        raise InputError(
            f"{module.__file__}: its method is named '{next(iter(named))}', but a method's file must have the "
            f'method\'s name. Rename the file to {next(iter(named))}.py, or write name = "{name}".'
        )
    raise InputError(
        f'{module.__file__}: holds no method with name = "{name}". Add that line to its class, or begin the '
        "file's name with an underscore if it is no method."
    )


def base_classes() -> dict[str, Any]:
    from hsiexp.core.method import Feature, Projection, Smoothing, Solver

    return dict(zip(PACKAGES, (Feature, Projection, Solver, Smoothing), strict=True))


def part_of(kind: type) -> str | None:
    return next((part for part, base in base_classes().items() if issubclass(kind, base)), None)


def check_class(kind: Any) -> None:
    """Refuse a user's class that cannot run."""
    if missing := sorted(getattr(kind, "__abstractmethods__", ())):
        raise InputError(
            f"the class {kind.__name__} lacks {' and '.join(f'{m}()' for m in missing)}. Add it."
        )
    if not isinstance(getattr(kind, "name", None), str):
        raise InputError(f'the class {kind.__name__} has no name. Add a line such as name = "my_method".')


def in_files(paths: Iterable[Path]) -> FromFiles:
    """Runs the files, and gives their methods."""
    from hsiexp.core.method import Method
    from hsiexp.core.plugins import Plugin

    found: dict[tuple[str, str], Any] = {}
    for path in paths:
        kinds = [kind for kind in Plugin.read(path).classes(Method) if part_of(kind)]
        if not kinds:
            raise InputError(
                f"{path} defines no method: no named subclass of Feature, Projection, Solver or Smoothing. "
                "`hsiexp init --method NAME` writes an example."
            )
        for kind in kinds:
            try:
                check_class(kind)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            part, name = key = str(part_of(kind)), kind.name.lower()
            if name in (*names(part), "none", "default") or found.setdefault(key, kind) is not kind:
                raise InputError(
                    f"{path}: the class {kind.__name__} has the name '{name}', which is taken. Give it one of "
                    f'its own, such as name = "my_{name}".'
                )
    return found


def config_name(kind: Any) -> str | None:
    """What a config calls the class. None if it only exists as an object in Python."""
    from hsiexp.core.plugins import plugin_of

    if (kind.is_built_in() and "name" in vars(kind)) or plugin_of(kind):
        return str(kind.name)
    points = _plugins(str(part_of(kind))).items()
    return next((n for n, point in points if point.module in sys.modules and point.load() is kind), None)
