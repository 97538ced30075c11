"""Python files that a config lists under `plugins`: running them, and carrying their classes to workers."""

import ast
import hashlib
import inspect
import io
import linecache
import sys
from functools import reduce
from importlib.util import decode_source
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from hsiexp.core.errors import InputError
from hsiexp.core.user_errors import in_users_code

_PREFIX = "hsiexp_plugin_"


class Plugin(NamedTuple):
    path: str
    source: bytes

    @classmethod
    def read(cls, path: Path) -> "Plugin":
        if path.suffix != ".py":
            raise InputError(f"{path} is not a Python file. List files that end in .py.")
        try:
            return cls(str(path), path.read_bytes())
        except OSError as error:
            raise InputError(
                f"{path} cannot be read ({error.strerror}). Its name is relative to the config."
            ) from None

    def module(self) -> ModuleType:
        """The file runs once for each of its versions. Modules beside it can be imported."""
        from hsiexp.core.sources import syntax_digest

        name = _PREFIX + hashlib.sha256(self.path.encode() + self.source).hexdigest()[:16]
        if name in sys.modules:
            return sys.modules[name]
        if (folder := str(Path(self.path).parent)) not in sys.path:
            sys.path.append(folder)
        module = sys.modules[name] = ModuleType(name)
        try:
            tree = ast.parse(self.source, self.path)
            lines = decode_source(self.source).splitlines(keepends=True)
            linecache.cache[self.path] = len(self.source), None, lines, self.path  # a worker has no such file
            vars(module).update(__file__=self.path, __plugin__=self, __source_digest__=syntax_digest(tree))
            exec(compile(tree, self.path, "exec", dont_inherit=True), vars(module))
        except BaseException as error:
            del sys.modules[name]
            if isinstance(error, KeyboardInterrupt):
                raise
            raise InputError(
                in_users_code(error) or f"{self.path}: {error}. Save it as UTF-8 text."
            ) from error
        return module

    def classes(self, base: type) -> list[Any]:
        """The finished subclasses of `base` that the file defines, or imports from the user's other files."""
        module = self.module()
        found = {k: None for k in vars(module).values() if isinstance(k, type) and issubclass(k, base)}
        own = [kind for kind in found if kind.__module__ == module.__name__ or "name" in vars(kind)]
        return [
            kind
            for kind in own
            if not kind.__module__.startswith("hsiexp.")
            and (
                "name" in vars(kind)
                or not (kind.__name__.startswith("_") or inspect.isabstract(kind) or kind.__subclasses__())
            )
        ]


def plugin_of(thing: Any) -> Plugin | None:
    """The file that defines a class or a function."""
    return getattr(sys.modules.get(thing.__module__), "__plugin__", None)


def _member(plugin: Plugin, name: str) -> Any:
    return reduce(getattr, name.split("."), plugin.module())


def pickled(value: Any) -> bytes:
    """For a worker, with the source of every plug-in that it needs, and the classes of a notebook or script."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, thing: Any) -> Any:
            is_named = isinstance(thing, type | FunctionType) and "<" not in thing.__qualname__
            if is_named and (plugin := plugin_of(thing)):
                return _member, (plugin, thing.__qualname__)
            return super().reducer_override(thing)

    Pickler(stream := io.BytesIO()).dump(value)
    return stream.getvalue()
