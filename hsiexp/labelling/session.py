"""The labels that all tabs share, with their history. A change counts once it is in the file."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hsiexp.labelling.edits import Change, Edit, Refused, Travel, shown_ids, window_of
from hsiexp.labelling.label_file import LabelFile
from hsiexp.labelling.news import News
from hsiexp.labelling.work import Work, free_colours, runs
from hsiexp.scenes.scene import Scene

_UNDO_STEPS = 500


class _Step(NamedTuple):
    change: Change
    tab: str


@dataclass(frozen=True, eq=False)
class Snapshot:
    scene: Scene
    work: Work
    revision: int = 0
    drawn: int = 0
    """The revision at which the labelled pixels last changed. A map is current if it was made from this one."""
    can_undo: bool = False
    can_redo: bool = False

    @cached_property
    def ids(self) -> np.ndarray:
        return shown_ids(self.work, self.scene)

    @cached_property
    def runs(self) -> np.ndarray:
        return runs(self.ids)

    @property
    def can_be_mapped(self) -> bool:
        return len(np.unique(self.runs[:, 2])) >= 2

    @property
    def labelled_scene(self) -> Scene:
        return replace(self.scene, labels=self.ids, class_names=self.work.names, notices=[])

    @property
    def unknown(self) -> np.ndarray:
        mask = np.zeros(self.work.ids.shape, bool)
        mask.flat[list(self.work.unknown)] = True
        return mask[window_of(self.scene)]

    def as_json(self) -> dict[str, Any]:
        classes = self.work.classes
        return {
            "revision": self.revision,
            "drawn": self.drawn,
            "canUndo": self.can_undo,
            "canRedo": self.can_redo,
            "classes": [{"id": k, "name": c.name, "colour": c.colour} for k, c in classes.items()],
            "freeColours": free_colours(entry.colour for entry in classes.values()),
            "runs": self.runs.tolist(),
            "unknown": np.flatnonzero(self.unknown).tolist(),
        }


class Session:
    def __init__(self, scene: Scene, file: LabelFile, work: Work, notices: list[str]) -> None:
        self.scene, self.file, self.notices = scene, file, notices
        self.now = Snapshot(scene, work)
        self.news = News()
        self.listeners: list[Callable[[], None]] = [self.news.announce]
        self._undo: list[_Step] = []
        self._redo: list[_Step] = []
        self._lock = threading.Lock()

    def edit(self, edit: Edit, tab: str) -> Snapshot:
        with self._lock:
            before = self.now
            if isinstance(edit, Travel):
                source, target = (self._undo, self._redo) if edit.kind == "undo" else (self._redo, self._undo)
                change = self._step_to_take(edit, source, tab)
                work = self._saved(change)
                source.pop()
            else:
                change, target = edit.change(before.work, self.scene), self._undo
                if not change.alters(before.work):
                    return before
                work = self._saved(change)
                self._redo.clear()
            target.append(_Step(change.inverse(before.work), tab))
            del self._undo[:-_UNDO_STEPS]
            revision = before.revision + 1
            drawn = revision if len(change.pixels) else before.drawn
            now = self.now = Snapshot(self.scene, work, revision, drawn, bool(self._undo), bool(self._redo))
        for listener in self.listeners:
            listener()
        return now

    def file_text(self) -> tuple[Snapshot, str]:
        with self._lock:
            return self.now, self.file.text(self.now.work)

    def _step_to_take(self, edit: Travel, steps: list[_Step], tab: str) -> Change:
        if not steps:
            raise Refused(f"There is nothing to {edit.kind}.")
        if edit.seen != self.now.revision or (steps[-1].tab != tab and self.news.is_open(steps[-1].tab)):
            raise Refused(
                f"The last change is another tab's. Only that tab can {edit.kind} it while it is open."
            )
        return steps[-1].change

    def _saved(self, change: Change) -> Work:
        work = change.applied(self.now.work)
        try:
            self.notices += self.file.write(work)
        except OSError as error:
            raise Refused(
                f"This change was not made, because {self.file.path} cannot be written: {error.strerror}. Free "
                "some space or check the folder, and try again."
            ) from None
        return work
