"""A digest of a class, function or object, with all the code and the values that it uses.

hsiexp's own modules count by their source, and published libraries by their version. The user's code counts
as it is loaded, so that a class in a notebook is covered, and so is a module that was edited but not reloaded.
"""

import dis
import hashlib
import importlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from hsiexp._moved import present_name
from hsiexp.core.libraries import released_version
from hsiexp.core.sources import is_own, module_code

_NOT_NUMERICAL = frozenset({"joblib", "psutil", "pydantic", "pydantic_core", "threadpoolctl"})
_CHANGING = frozenset({"add", "append", "clear", "extend", "insert", "pop", "setdefault", "update"})
_BOOKKEEPING = ("__", "_abc_", "model_config", "model_fields", "model_computed_fields")


class Digest(NamedTuple):
    code: str
    """Equal on every machine that runs the same code."""
    inputs: str
    """The values that the code reads, and the versions of its libraries."""


def digest(*things: Any, package: str = "") -> Digest:
    """`package` counts as the user's code even if it is installed like a published library."""
    walk = _Walk(package)
    for thing in things:
        walk.visit(thing)
    return walk.finish()


class _Walk:
    def __init__(self, package: str) -> None:
        self._package = package
        self._code: set[str] = set()
        self._libraries: set[str] = set()
        self._inputs = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        self._state: set[str] = set()
        """Names that the code writes to, such as a counter or a memo. They are no input."""

    def finish(self) -> Digest:
        for library in sorted(self._libraries - _NOT_NUMERICAL):
            self._write(library, released_version(library))
        code = hashlib.sha256(" ".join(sorted(self._code)).encode())
        return Digest(code.hexdigest()[:32], self._inputs.hexdigest()[:32])

    def _write(self, *words: Any) -> None:
        self._inputs.update(ascii(words).encode())

    def visit(self, thing: Any) -> None:
        if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic):
            self._write(thing)
        elif type(thing) is tuple:
            self._write("tuple", len(thing))
            for item in thing:
                self.visit(item)
        elif id(thing) in self._seen:
            self._write("again", self._seen[id(thing)][0])
        else:
            self._seen[id(thing)] = len(self._seen), thing  # kept, so that no other object gets its id
            self._visit_new(thing)

    def _visit_new(self, thing: Any) -> None:
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            self._write(thing.dtype.str, thing.shape)
            self._inputs.update(np.ascontiguousarray(thing).reshape(-1).view(np.uint8).data)
        elif type(thing) in (list, dict):
            self.visit((type(thing).__name__, *(thing.items() if isinstance(thing, dict) else thing)))
        elif type(thing) in (set, frozenset):
            self.visit(("set", *sorted(thing, key=repr)))
        elif isinstance(thing, ModuleType):
            self._is_editable(thing.__name__)
        elif isinstance(thing, FunctionType):
            self._function(thing)
        elif isinstance(thing, type):
            self._class(thing)
        elif wrapped := _wrapped(thing):
            self.visit(wrapped)
        elif isinstance(thing, BaseModel):
            self.visit((type(thing), *thing, *self._without_state(thing.__pydantic_private__ or {})))
        else:
            self._object(thing)

    def _is_editable(self, module: str | None) -> bool:
        """Whether the module is the user's. Any other is accounted for here, whole."""
        package = (module or "__main__").partition(".")[0]
        if module and is_own(module):
            with suppress(FileNotFoundError):
                code = module_code(present_name(module))
                self._code.add(code.digest)
                self._libraries |= code.libraries
                self._write(code.doubt)
            return False
        if package == "hsiexp" or (package != self._package and released_version(package)):
            self._libraries |= {package} - {"hsiexp"}
            return False
        if source := vars(sys.modules.get(module or "", sys)).get("__source_digest__"):
            self._code.add(source)  # a file of `plugins`
        return True

    def _class(self, kind: type) -> None:
        self._write(kind.__qualname__)
        if self._is_editable(kind.__module__):
            members = {
                name: member
                for name, member in sorted(vars(kind).items())
                if not name.startswith(_BOOKKEEPING) or isinstance(member, FunctionType)
            }
            for member in members.values():
                for function in _wrapped(member) or [member]:
                    if isinstance(function, FunctionType):
                        self._state |= _read(function.__code__).written
            self.visit((kind.__bases__, *self._without_state(members)))
        else:
            self._write(kind.__module__)

    def _function(self, function: FunctionType) -> None:
        cells = {}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not assigned yet
                cells[name] = cell.cell_contents
        # A decorator's wrapper claims the module of what it wraps, but has the globals of its own.
        if not self._is_editable(function.__globals__.get("__name__")):
            self._write(function.__module__, function.__qualname__)
            self.visit(tuple(cell for cell in cells.values() if callable(cell)))
            return
        code = _read(function.__code__)
        self._code.add(code.digest)
        self._write(code.digest)
        self._state |= code.written
        used = {name: function.__globals__[name] for name in code.globals if name in function.__globals__}
        self.visit((function.__defaults__, function.__kwdefaults__, *self._without_state(used | cells)))
        modules = [value for value in (used | cells).values() if isinstance(value, ModuleType)]
        modules += self._imported(code, function.__globals__.get("__package__"))
        for module in modules:  # the list grows by the modules inside these
            if self._is_editable(module.__name__) or module.__name__.startswith("hsiexp"):
                inside = {name: vars(module)[name] for name in code.names if name in vars(module)}
                self.visit(self._without_state(inside))
                modules += [m for m in inside.values() if isinstance(m, ModuleType) and m not in modules]

    def _imported(self, code: "_Code", package: str | None) -> Iterator[ModuleType]:
        """The modules that a function imports as it runs, apart from libraries, which may be slow to load."""
        for name, members in code.imports:
            top = name.partition(".")[0]
            if top and top != "hsiexp" and not self._is_editable(top):
                continue
            for module in (*filter(None, [top]), name, *(f"{name.rstrip('.')}.{m}" for m in members)):
                with suppress(Exception):  # it is no module, or the method will fail with its own message
                    yield importlib.import_module(module, package)

    def _without_state(self, values: dict[str, Any]) -> tuple[Any, ...]:
        return tuple(item for item in values.items() if item[0] not in self._state or callable(item[1]))

    def _object(self, thing: Any) -> None:
        """By what pickle would keep of it. A lock or an open file has nothing to keep."""
        self.visit(type(thing))
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:
            return
        parts = (reduced,) if isinstance(reduced, str) else reduced
        self.visit(tuple(list(part) if isinstance(part, Iterator) else part for part in parts))


def _wrapped(thing: Any) -> tuple[Any, ...]:
    """The functions inside a property, a static method, a memoised function or a compiled one."""
    if isinstance(thing, property):
        return thing.fget, thing.fset
    if isinstance(thing, cached_property):
        return (thing.func,)
    if isinstance(thing, classmethod | staticmethod):
        return (thing.__func__,)
    inner = getattr(thing, "__dict__", {}) if callable(thing) else {}
    return tuple(inner[name] for name in ("py_func", "__wrapped__") if name in inner)


class _Code(NamedTuple):
    digest: str
    names: list[str]
    globals: list[str]
    written: frozenset[str]
    imports: list[tuple[str, tuple[str, ...]]]


@lru_cache(1024)
def _read(code: CodeType) -> _Code:
    """What a function's bytecode does and names, with the functions inside it, wherever it stands in a file."""
    inner = [_read(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    constants = [
        sorted(map(ascii, constant)) if isinstance(constant, frozenset) else constant
        for constant in code.co_consts
        if not isinstance(constant, CodeType)
    ]
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
    text = ascii([code.co_code, code.co_exceptiontable, constants, code.co_names, arguments])
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    imports = [
        ("." * level.argval + step.argval, members.argval or ())
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False)
        if step.opname == "IMPORT_NAME"
    ]
    loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return _Code(
        hashlib.sha256(" ".join([text, *(part.digest for part in inner)]).encode()).hexdigest(),
        sorted({*code.co_names}.union(*(part.names for part in inner))),
        sorted(loaded.union(*(part.globals for part in inner))),
        frozenset(_written(steps)).union(*(part.written for part in inner)),
        imports + [found for part in inner for found in part.imports],
    )


def _written(steps: list[dis.Instruction]) -> Iterator[str]:
    """The x of `global x; x = ...`, `a.x = ...`, `x[...] = ...` and `x.append(...)`."""
    starting_at: dict[Any, str] = {}
    for before, step in zip([steps[0], *steps], steps, strict=False):
        place = step.positions and (step.positions.lineno, step.positions.col_offset)
        if step.opname in ("STORE_GLOBAL", "STORE_ATTR"):
            yield step.argval
        elif step.opname == "STORE_SUBSCR" and place in starting_at:
            yield starting_at[place]
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _CHANGING:
            if before.opname in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_DEREF"):
                yield before.argval
        elif step.opname in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_DEREF"):
            starting_at[place] = step.argval
