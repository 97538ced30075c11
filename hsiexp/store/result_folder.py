"""A result folder. Its files change as a set, and only files that hsiexp wrote are ever removed.

`provenance.json` lists those files. New ones are staged inside the folder; then the old ones go, the list is
replaced, and the new ones move in. So even a kill leaves files of one run only.
"""

import json
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hsiexp.core.errors import InputError
from hsiexp.core.files import make_writable_folder
from hsiexp.store.locks import locked

PROVENANCE = "provenance.json"
PREDICTIONS = "predictions.h5"
CONFIG = "config.yaml"
_USUAL_FILES = (
    PROVENANCE,
    PREDICTIONS,
    CONFIG,
    "tables.md",
    "tables.tex",
    "trials.csv",
    "per_class.csv",
    "mcnemar.csv",
    "confusion.csv",
    "methods_by_scene.csv",
)


class ResultFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser()
        self._private = self.path / ".hsiexp"
        self.trials = self._private / "trials"

    def provenance(self) -> dict[str, Any]:
        """Empty unless hsiexp wrote it."""
        with suppress(OSError, ValueError):
            found = json.loads((self.path / PROVENANCE).read_bytes())
            if isinstance(found, dict) and "hsiexp" in found and isinstance(found.get("files"), list):
                return found
        return {}

    def _own_files(self) -> set[str]:
        listed = map(str, self.provenance().get("files", []))
        return {name for name in listed if not Path(name).is_absolute() and ".." not in Path(name).parts}

    def claim(self, summary_name: str) -> None:
        """Before any work: the folder must take files, and hold none of the user's that would be replaced."""
        self._refuse_to_replace([*_USUAL_FILES, summary_name, "maps/all.png"])
        for folder in (self.path, self.trials):
            make_writable_folder(folder, f"{folder}: this folder for the results", "Name another --out.")

    def _refuse_to_replace(self, names: Iterable[str]) -> None:
        own = self._own_files()
        for name in names:
            path = self.path / name
            blocker = path.parent if path.parent.is_file() else path
            if name not in own and blocker.exists():
                raise InputError(
                    f"{blocker}: is in the way of the results, and hsiexp did not write it. "
                    "Move it, or name another --out."
                )

    @contextmanager
    def rewriting(self, provenance: dict[str, Any], keep: Iterable[str] = ()) -> Iterator[Path]:
        """Yields an empty folder. What the body writes there replaces all earlier files but `keep`."""
        self._private.mkdir(parents=True, exist_ok=True)
        with locked(self._private / "lock") as is_held:
            staging = self._private / ("staging" if is_held else f"staging-{uuid.uuid4().hex[:8]}")
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir()
            try:
                yield staging
                new = [path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file()]
                self._refuse_to_replace([*new, PROVENANCE])
                files = sorted({*new, *keep, PROVENANCE})
                (staging / PROVENANCE).write_text(json.dumps(provenance | {"files": files}, indent=2) + "\n")
                with _uninterrupted():
                    self._swap(staging, self._own_files() - {*keep, PROVENANCE}, [PROVENANCE, *new])
            finally:
                shutil.rmtree(staging, ignore_errors=True)

    def _swap(self, staging: Path, old: set[str], new: list[str]) -> None:
        for name in old:
            (self.path / name).unlink(missing_ok=True)
        for folder in {(self.path / name).parent for name in old} - {self.path}:
            with suppress(OSError):  # it still holds the user's files
                folder.rmdir()
        for name in new:
            (self.path / name).parent.mkdir(exist_ok=True)
            os.replace(staging / name, self.path / name)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
