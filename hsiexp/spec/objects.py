"""Python objects in a config: NumPy values, arrays and methods, and what a config file can say of them."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hsiexp.core import registry
from hsiexp.core.method import Method
from hsiexp.scenes.in_memory import InMemory, is_scene, wrapped
from hsiexp.solvers._estimators import as_config, is_estimator
from hsiexp.spec.problems import KeyPath, Problem

ARRAY_KEYS = ("cube", "labels", "white", "dark", "train_mask", "test_mask", "predictions")
_PLACEHOLDER = re.compile(r"<(object|array|DataArray|scene) .*>")


def plain_values(value: Any, path: KeyPath = ()) -> Any:
    """With NumPy's numbers, tuples and ranges as YAML would give them, and whole arrays wrapped."""
    key = str(path[-1]).rpartition(".")[2] if path else ""
    if isinstance(value, Mapping) and not hasattr(value, "data_vars"):
        return {plain_values(name): plain_values(item, (*path, name)) for name, item in value.items()}
    if isinstance(value, Method | str | Path | type) or is_estimator(value):
        return str(value) if isinstance(value, str) else value
    if isinstance(value, list | tuple | range):
        items = [plain_values(item, path) for item in value]
        return tuple(items) if isinstance(value, tuple) and "params" in path[:-1] else items
    if key in ARRAY_KEYS or is_scene(value):
        try:
            return wrapped(value)
        except ValueError as error:
            raise Problem(path, f"{error}.") from None
    return value.tolist() if hasattr(value, "tolist") else value


def method_config(method: Method, brief: bool = False) -> dict[str, Any]:
    kind = type(method)
    values = method.model_dump(mode="json", exclude_defaults=brief, fallback=as_config)
    return {"method": registry.config_name(kind) or f"<object {kind.__name__}>", **values}


def written_form(value: Any) -> Any:
    """Plain values only. What a file cannot hold becomes a placeholder in angle brackets."""
    if isinstance(value, Method):
        return method_config(value, brief=True)
    if isinstance(value, type) and issubclass(value, Method):
        return registry.config_name(value) or f"<object {value.__name__}>"
    if isinstance(value, dict):
        block = {key: written_form(item) for key, item in value.items()}
        inner = block.get("method")
        return inner | {k: v for k, v in block.items() if k != "method"} if isinstance(inner, dict) else block
    if isinstance(value, list | tuple):
        return [written_form(item) for item in value]
    if isinstance(value, InMemory | Path):
        return str(value)
    return as_config(value)


def placeholders(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from placeholders(item, (*path, key))
    elif isinstance(value, str) and _PLACEHOLDER.fullmatch(value) and path[0] not in ("title", "notes"):
        yield path, value


def remedy(placeholder: str) -> str:
    if placeholder.startswith("<object"):
        return "Pass the object again from Python, or put its class into a file under `plugins` and name it here."
    return "Pass it again from Python, or save it with numpy.save and name the file here."
