"""scikit-learn estimators as plain config values, and back. Only estimator classes are ever called."""

import importlib
import inspect
import re
import sys
from collections import Counter
from typing import Any

import numpy as np

from hsiexp.core.libraries import distribution, location

_NAMED_LISTS = ("steps", "estimators", "transformer_list", "transformers")


def is_estimator(value: Any) -> bool:
    return not isinstance(value, type) and hasattr(value, "get_params") and hasattr(value, "fit")


def _is_installed(package: str) -> bool:
    return package not in sys.stdlib_module_names and bool(location(package) and distribution(package))


def estimator_class(path: str) -> Any:
    from sklearn.base import BaseEstimator

    if not re.fullmatch(r"(?!__)\w+(\.(?!__)\w+)+", path) or "__main__" in path:
        raise ValueError(
            f"needs a class with its module, such as sklearn.ensemble.ExtraTreesClassifier, not '{path[:80]}'"
        )
    module, _, name = path.rpartition(".")
    if not _is_installed(package := path.partition(".")[0]):
        raise ValueError(
            f"'{package}' is not an installed package of classifiers. Install it, or put your own code into a "
            "file under `plugins`"
        )
    try:
        members = importlib.import_module(module)
        kind = getattr(members, name)
    except (ImportError, AttributeError) as error:
        raise ValueError(
            f"'{path}' cannot be imported ({str(error).partition(' (')[0]}). Check its spelling"
        ) from None
    if not (isinstance(kind, type) and issubclass(kind, BaseEstimator)):
        raise ValueError(
            f"'{path}' is not a scikit-learn classifier class. Name one, such as sklearn.svm.SVC"
        )
    return kind


def build(estimator: Any, parameters: dict[str, Any]) -> Any:
    """A new, unfitted estimator from an object or a class's path. Parameters may be nested: `svc__C`."""
    from sklearn.base import clone

    values = {key: _value(key, value) for key, value in parameters.items()}
    if isinstance(estimator, str):
        kind = estimator_class(estimator)
        declared = inspect.signature(kind).parameters
        direct = {key: values.pop(key) for key in parameters if key in declared}
        for key, value in direct.items():  # YAML has no tuples
            if isinstance(value, list) and isinstance(declared[key].default, tuple):
                direct[key] = tuple(value)
        try:
            made = kind(**direct)
        except TypeError as error:
            raise ValueError(f"{error}. Give it under `params`") from None
    else:
        made = clone(estimator)
    return made.set_params(**values) if values else made


def _value(key: str, value: Any) -> Any:
    from sklearn.base import clone

    name = key.rpartition("__")[2]
    if name == "memory" and isinstance(value, str):
        raise ValueError("`memory` would load stored Python objects, which can run code. Remove it")
    if is_estimator(value):
        return clone(value)
    if isinstance(value, dict) and isinstance(value.get("estimator"), str):
        if unknown := set(value) - {"estimator", "params"}:
            raise ValueError(f"put {', '.join(sorted(unknown))} of {value['estimator']} under `params`")
        return build(value["estimator"], value.get("params") or {})
    if isinstance(value, dict):  # a YAML key is text, and a class id is a number
        as_id = name == "class_weight"
        return {int(k) if as_id and str(k).isdecimal() else k: _value(str(k), v) for k, v in value.items()}
    if isinstance(value, list) and name in _NAMED_LISTS:
        return _named([build(item, {}) if isinstance(item, str) else _value("", item) for item in value])
    return type(value)(_value("", item) for item in value) if type(value) in (list, tuple) else value


def _named(items: list[Any]) -> list[tuple[Any, ...]]:
    """Steps without a name get the one that `make_pipeline` would give."""
    names = [type(item).__name__.lower() for item in items]
    totals, seen, named = Counter(names), Counter[str](), []
    for name, item in zip(names, items, strict=True):
        seen[name] += 1
        own = f"{name}-{seen[name]}" if totals[name] > 1 else name
        named.append((own, item) if is_estimator(item) else tuple(item))
    return named


def as_config(value: Any) -> Any:
    """What `build` turns back into `value`. What no config can hold becomes `<object ...>`."""
    if is_estimator(value):
        kind = type(value)
        defaults = {name: given.default for name, given in inspect.signature(kind).parameters.items()}
        changed = {
            name: as_config(given)
            for name, given in value.get_params(deep=False).items()
            if name not in defaults or repr(given) != repr(defaults[name])
        }
        return {"estimator": _public_path(kind), "params": changed}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {str(key): as_config(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_config(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return f"<object {getattr(value, '__name__', type(value).__name__)}>"


def _public_path(kind: type) -> str:
    steps = kind.__module__.split(".")
    if steps[0] != "__main__" and _is_installed(steps[0]):
        for length in range(1, len(steps) + 1):
            if vars(sys.modules[module := ".".join(steps[:length])]).get(kind.__name__) is kind:
                return f"{module}.{kind.__name__}"
    return f"<object {kind.__name__}>"
