"""Setting one dotted key in a config's plain values, for `--set` and for sweep points."""

from pathlib import Path
from typing import Any

from hsiexp.core.errors import suggest
from hsiexp.core.settings import anchored
from hsiexp.spec.objects import placeholders
from hsiexp.spec.parts import DEFAULT
from hsiexp.spec.problems import KeyPath, Problem
from hsiexp.spec.sampling import SIZE_KEYS
from hsiexp.spec.steps import PARTS

_FILE_KEYS = {
    ("dataset", "cube"),
    ("dataset", "labels"),
    ("dataset", "white"),
    ("dataset", "dark"),
    ("sampling", "train_mask"),
    ("sampling", "test_mask"),
}
_REPLACES: dict[KeyPath, tuple[str, ...]] = {
    **{("sampling", key): tuple(other for other in SIZE_KEYS if other != key) for key in SIZE_KEYS},
    ("dataset", "name"): ("cube", "labels", "cube_key", "labels_key"),
    ("dataset", "cube"): ("name",),
}


def with_absolute_files(value: Any, path: KeyPath, folder: Path) -> Any:
    """`value`, which stands at `path`, with its file names made absolute against `folder`."""
    is_predictions = path[:1] == ("methods",) and path[2:][-1:] == ("predictions",)
    if (path[:2] in _FILE_KEYS or path[:1] == ("plugins",) or is_predictions) and isinstance(
        value, str | Path
    ):
        return str(value if any(placeholders(value, path)) else anchored(value, folder))
    if (path in _FILE_KEYS or path == ("plugins",)) and isinstance(value, list | tuple):
        return [with_absolute_files(item, path, folder) for item in value]
    if path[:1] == ("sweep",) and len(path) == 2 and isinstance(value, list):
        return [with_absolute_files(item, tuple(str(path[1]).split(".")), folder) for item in value]
    if isinstance(value, dict) and len(path) < (3 if path[:1] == ("methods",) else 2):
        return {key: with_absolute_files(item, (*path, key), folder) for key, item in value.items()}
    return value


def split_key(raw: dict[str, Any], key: str) -> KeyPath:
    """The steps of a dotted key. A method's name, and a key under `sweep`, may hold dots themselves."""
    head, _, rest = key.partition(".")
    if head == "sweep" and rest:
        return head, rest
    if head == "methods" and rest:
        names = [str(name) for name in raw["methods"]] if isinstance(raw.get("methods"), dict) else []
        if matches := [name for name in names if f"{rest}.".startswith(f"{name}.")]:
            name = max(matches, key=len)
            return head, name, *rest[len(name) :].split(".")[1:]
        if "." in rest:
            raise Problem(
                (head,), f"no method is named '{rest.split('.')[0]}'. {suggest(rest.split('.')[0], names)}"
            )
    return tuple(key.split("."))


def override(raw: dict[str, Any], path: KeyPath, value: Any) -> dict[str, Any]:
    """A copy of `raw` with the whole value at `path` replaced."""
    if path[0] in PARTS:
        _refuse_if_unused(raw, path)
    elif path[0] == "methods" and len(path) > 3 and path[2] in PARTS:
        entry = raw["methods"][path[1]] or {}
        if path[2] not in entry:  # the entry inherits this part, so it gets a copy of its own to change
            raw = _replaced(raw, path[:3], raw.get(str(path[2])), ())
    return dict(_replaced(raw, path, value, ()))


def _refuse_if_unused(raw: dict[str, Any], path: KeyPath) -> None:
    methods = raw.get("methods")
    if not isinstance(methods, dict):
        return
    blocks = {name: block for name, block in methods.items() if isinstance(block, dict) or block is None}
    running = {name: block or {} for name, block in blocks.items() if (block or {}).get("implemented", True)}
    running = {name: block for name, block in running.items() if "predictions" not in block}
    if running and all(path[0] in block for block in running.values()):
        example = ".".join(map(str, ("methods", next(iter(running)), *path)))
        raise Problem(path, f"has no effect, as every method names its own {path[0]}. Use '{example}'.")


def _replaced(node: Any, path: KeyPath, value: Any, above: KeyPath) -> Any:
    if not path:
        return value
    key, here = path[0], (*above, path[0])
    if isinstance(node, list):
        if not str(key).isdecimal() or int(key) >= len(node):
            example = ".".join(map(str, (*above, 0, *(path[1:] if str(key).isdecimal() else path))))
            raise Problem(
                above, f"is a list of {len(node)}. Name an item by its place from 0, as in '{example}'."
            )
        return [
            _replaced(item, path[1:], value, here) if i == int(key) else item for i, item in enumerate(node)
        ]
    is_step = above[-1:] in [(part,) for part in PARTS] or above[-2:-1] == ("features",)
    block = _as_block(node, above, is_step)
    if len(path) == 1 and value is not None:
        block = {name: item for name, item in block.items() if name not in _REPLACES.get(here, ())}
        if is_step and key == "method" and value != block.get("method"):
            block = {}  # the parameters were another method's
        elif is_step and isinstance(block.get("tune"), dict):
            block["tune"] = {name: values for name, values in block["tune"].items() if name != key}
    return block | {key: _replaced(block.get(key), path[1:], value, here)}


def _as_block(node: Any, path: KeyPath, is_step: bool) -> dict[Any, Any]:
    """The long form of a value that may be a bare name."""
    if isinstance(node, dict):
        return node
    if node is None:
        return {"method": DEFAULT} if is_step and path[-1] != "projection" else {}
    short_for = "method" if is_step else {("dataset",): "name", ("dataset", "noise"): "kind"}.get(path)  # type: ignore[arg-type]
    if path == ("dataset",) and not isinstance(node, str):  # a scene in memory
        short_for = "cube"
    if short_for is None:
        raise Problem(path, "is a single value and has no keys. Set it as a whole.")
    return {short_for: node}
