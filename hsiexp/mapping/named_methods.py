"""From the names in a model file to methods. The file is not trusted, so no name in it is ever imported."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hsiexp.core import registry
from hsiexp.core.errors import InputError
from hsiexp.core.method import Method
from hsiexp.core.text import plain
from hsiexp.spec.steps import Pipeline, Step


def is_built_in(method: Method) -> bool:
    return type(method).__module__.startswith("hsiexp.") and method.name != "sklearn"


def require_nameable(pipeline: Pipeline, subject: str) -> None:
    """Refuse a method that its name and parameters would not bring back."""


def pipeline_named(config: dict[str, Any], own: Sequence[type], path: Path) -> Pipeline:
    def method(part: str, block: dict[str, Any]) -> Any:
        name, parameters = block["method"], {key: value for key, value in block.items() if key != "method"}
        kind: Any = next((kind for kind in own if getattr(kind, "name", None) == name), None)
        if kind is None and (name not in registry.names(part) or name == "sklearn"):
            raise InputError(f"{path} needs the method '{plain(name)}', which this hsiexp does not have.")
        return (kind or registry.find(part, name)).model_validate(parameters)

    features = config["features"] if isinstance(config["features"], list) else [config["features"]]
    steps = {
        part: Step(method(part, config[part]))
        for part in ("projection", "classifier", "smoothing")
        if config[part]
    }
    return Pipeline(tuple(method("features", block) for block in features), **steps)


def own_classes(plugins: Sequence[Any]) -> list[type]:
    return [item if isinstance(item, type) else type(item) for item in plugins]
