"""Writing a file so that a reader sees the old one or the whole new one."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hsiexp.core.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary name beside `path`, and moves it into place if the body succeeds."""
    temporary = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:8]}.partial{path.suffix}")
    try:
        yield temporary
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def check_output(path: Path, inputs: Iterable[Path | None]) -> None:
    """Before any work: refuse a file that cannot be written, or that is one of the inputs."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file.")
    if path.exists() and any(source and source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: is an input, and would be overwritten. Name another file.")
    make_writable_folder(path.parent, f"{path}: its folder", "Name another place.")


def make_writable_folder(folder: Path, subject: str, remedy: str) -> None:
    """Make `folder` if it is missing, and refuse one that cannot take files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{subject} cannot be made ({error.strerror}). {remedy}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{subject} is read-only. {remedy}")
