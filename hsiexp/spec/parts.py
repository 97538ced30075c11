"""From the parts that an entry names to its whole method, with the default method filling the gaps."""

from typing import Any

from hsiexp.core.registry import FromFiles
from hsiexp.spec.default_method import DEFAULT_METHOD
from hsiexp.spec.problems import KeyPath, Problem
from hsiexp.spec.steps import PARTS, Pipeline, is_off, parse_part

DEFAULT = "default"
"""As a method's name, whatever the part would be if it were left out."""

Named = dict[str, tuple[Any, KeyPath]]
"""Each part's value, and where it stands in the config."""

_EARLIER_DEFAULT = {"features": "diffusion", "classifier": "kernel_ridge", "smoothing": "diffusion"}


def is_default(value: Any) -> bool:
    name = value.get("method") if isinstance(value, dict) else value
    return isinstance(name, str) and name == DEFAULT


def build_pipeline(named: Named, path: KeyPath, from_files: FromFiles) -> Pipeline:
    classifier = named.get("classifier", (None, ()))[0]
    if not (is_off(classifier) or is_default(classifier)):
        solver = parse_part("classifier", *named["classifier"], from_files).method
        return _filled(named, {"features": solver.default_features}, path, from_files)
    try:
        return _filled(named, DEFAULT_METHOD, path, from_files)
    except Problem as problem:
        # A script that sets a parameter which only the default of version 0.1.0 has, means that method.
        try:
            return _filled(named, _EARLIER_DEFAULT, path, from_files)
        except Problem:
            raise problem from None


def _filled(named: Named, defaults: dict[str, Any], path: KeyPath, from_files: FromFiles) -> Pipeline:
    parts = {}
    for part in PARTS:
        default = defaults.get(part)
        value, place = named.get(part, (default, (*path, part)))
        if is_default(value):
            block = default if isinstance(default, dict) else {"method": default} if default else {}
            value = (
                block | {k: v for k, v in value.items() if k != "method"}
                if isinstance(value, dict)
                else default
            )
        elif is_off(value) and part in ("features", "classifier"):
            value = default
        parts[part] = parse_part(part, value, place, from_files)
    return Pipeline(**parts)
