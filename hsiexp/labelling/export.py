"""The export runs the very `hsiexp classify` command that it shows, on a copy of the saved labels."""

import json
import os
import shlex
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from hsiexp.labelling.edits import Refused
from hsiexp.labelling.label_file import free_name
from hsiexp.labelling.session import Session
from hsiexp.scenes.spec import DatasetSpec, listed


def classify_arguments(spec: DatasetSpec, folder: Path, cache: Path | None) -> list[str]:
    keys = spec.model_dump(mode="json", exclude_defaults=True)
    labels = str(folder / "labels.geojson")
    if spec.cube:
        arguments = [word for cube in listed(keys.pop("cube")) for word in ("--cube", cube)] + [
            "--labels",
            labels,
        ]
    else:
        arguments, keys = [], keys | {"labels": labels}
    for key, value in keys.items():
        is_plain = key in ("name", "labels") and not set(value) & set("#:")
        arguments += [
            "--set",
            f"dataset.{key}={value if is_plain else json.dumps(value, ensure_ascii=False)}",
        ]
    arguments += ["--cache", str(cache.absolute())] if cache else []
    return ["classify", *arguments, "-o", str(folder / "map.tif"), "--save-model", str(folder / "model.h5")]


class Exporter:
    """The command has a process of its own, so the map goes on following the labels meanwhile."""

    def __init__(self, session: Session, cache: Path | None) -> None:
        self._session, self._cache = session, cache
        self._process: subprocess.Popen[str] | None = None
        self._lock = threading.Lock()
        self.status: dict[str, Any] | None = None

    def start(self) -> None:
        with self._lock:
            if self.status and self.status["state"] == "running":
                raise Refused("An export is still running.")
            snapshot, text = self._session.file_text()
            if not snapshot.can_be_mapped:
                raise Refused("A map needs labels in at least two classes.")
            saved, origin = self._session.file.path, snapshot.scene.origin
            assert origin
            folder = free_name(saved.with_name(saved.stem.replace("_labels", "").replace(".", "_") + "_map"))
            arguments = classify_arguments(origin.spec, folder, self._cache)
            try:
                folder.mkdir()
                (folder / "labels.geojson").write_text(text, encoding="utf-8")
            except OSError as error:
                raise Refused(f"{folder} cannot be written: {error.strerror}.") from None
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "hsiexp", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env=os.environ | {"PYTHONIOENCODING": "utf-8", "NO_COLOR": "1"},
            )
            join = subprocess.list2cmdline if os.name == "nt" else shlex.join
            command = join(["hsiexp", *arguments])
            status = {"revision": snapshot.revision, "folder": str(folder), "command": command}
            self.status = status | {"state": "running"}
            threading.Thread(target=self._await, args=(self._process, folder, status), daemon=True).start()
        self._session.news.announce()

    def _await(self, process: "subprocess.Popen[str]", folder: Path, status: dict[str, Any]) -> None:
        printed, messages = process.communicate()
        if process.returncode == 0:
            summary = printed.rpartition("\nWrote ")[0].strip()
            warnings = [line for line in messages.splitlines() if line.startswith("Warning")]
            files = sorted(path.name for path in folder.glob("*"))
            self.status = status | {
                "state": "done",
                "text": "\n\n".join([*warnings, summary]),
                "files": files,
            }
        else:
            cause = messages.strip() or "The command was stopped, perhaps for lack of memory."
            self.status = status | {"state": "failed", "text": cause}
        self._session.news.announce()

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
