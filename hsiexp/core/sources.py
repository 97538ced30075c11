"""A digest of one of hsiexp's own modules together with every module that it imports."""

import ast
import hashlib
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hsiexp._moved import present_name

_ROOT = Path(__file__).parents[2]
_STARTED = time.time()
_WITHOUT_EFFECT = frozenset(
    f"hsiexp.{name}"
    for name in (
        *("core.errors", "core.progress", "core.registry", "core.sources", "core.code_digest"),
        *(
            "core.libraries",
            "core.plugins",
            "core.outputs",
            "spec.objects",
            "numerics.kernel_cache",
            "spec.problems",
        ),
    )
)
"""These only find, check or report, so an edit to them changes no result."""


class Code(NamedTuple):
    digest: str
    libraries: frozenset[str]
    """The top-level names of the other packages that it imports."""
    doubt: str
    """Empty, unless a file changed under this process. Then nothing that is stored may be shared."""


class _File(NamedTuple):
    loaded_as: Any
    digest: str
    imports: frozenset[str]
    doubt: str


_files: dict[str, _File] = {}


def is_own(module: str) -> bool:
    return module.startswith("hsiexp.")


def module_code(module: str) -> Code:
    files, libraries, todo = {}, set(), [module]
    while todo:
        if (name := todo.pop()) not in files:
            files[name] = _file(name)
            todo += [found for found in files[name].imports if is_own(found) and found not in _WITHOUT_EFFECT]
            libraries |= {found.partition(".")[0] for found in files[name].imports}
    ordered = [files[name] for name in sorted(files)]
    digest = hashlib.sha256(" ".join(file.digest for file in ordered).encode()).hexdigest()[:32]
    return Code(digest, frozenset(libraries - {"hsiexp"}), "".join(file.doubt for file in ordered))


def syntax_digest(tree: ast.AST) -> str:
    """It ignores comments, docstrings and layout, and is the same on every version of Python."""
    words: list[str] = []

    def write(node: Any) -> None:
        if isinstance(node, ast.AST):
            if not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
                words.append(f"({type(node).__name__}")
                for field in node._fields:
                    if (value := getattr(node, field, None)) is not None and value != []:
                        words.append(field)
                        write(value)
                words.append(")")
        elif isinstance(node, list):
            for item in node:
                write(item)
        else:
            words.append(ascii(node))

    write(tree)
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:32]


def _path(module: str) -> Path:
    stem = _ROOT.joinpath(*module.split("."))
    return stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")


def _file(module: str) -> _File:
    """A file is read once for each time that its module is loaded, since the loaded code is what runs."""
    loaded_as = getattr(sys.modules.get(module), "__spec__", None)
    if (known := _files.get(module)) and loaded_as is known.loaded_as:
        return known
    path = _path(module)
    is_edited = _STARTED < path.stat().st_mtime <= time.time()
    if known and not is_edited:
        known = known._replace(loaded_as=loaded_as)
    else:
        tree = ast.parse(path.read_bytes())
        imports = frozenset(_imports(tree, module))
        known = _File(loaded_as, syntax_digest(tree), imports, uuid.uuid4().hex if is_edited else "")
    _files[module] = known
    return known


def _imports(node: Any, module: str) -> Iterator[str]:
    """Those inside functions too."""
    if isinstance(node, ast.Import):
        yield from (present_name(alias.name) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        above = module.split(".")[: -node.level] if node.level else []
        origin = ".".join([*above, *filter(None, [node.module])])
        for alias in node.names:
            inner = present_name(f"{origin}.{alias.name}")
            yield inner if is_own(inner) and _path(inner).exists() else present_name(origin)
    else:
        for field in ("body", "orelse", "finalbody", "handlers", "cases"):
            for statement in getattr(node, field, ()):
                yield from _imports(statement, module)
