"""`strategy: active`. Planning only looks up the stored questions, and notes which are still to be chosen."""

from dataclasses import dataclass, replace

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.threads import thread_map, using_threads
from hsiexp.evaluation.questions import Answers, default_pipeline, next_batch
from hsiexp.evaluation.totals import Choice, Start, at_random
from hsiexp.store.cache import FeatureCache
from hsiexp.store.keys import fingerprint
from hsiexp.store.question_store import QuestionStore, chooser_key
from hsiexp.store.resources import Resources


@dataclass(eq=False)
class _Trial:
    key: str
    cube_digest: str
    truth: np.ndarray
    start: Start
    asked: np.ndarray
    """Whole batches, so that a larger total goes on exactly as if it had been asked for at once."""
    total: int = 0


class Chooser:
    def __init__(
        self, features: FeatureCache, store: QuestionStore | None = None, fresh: bool = False
    ) -> None:
        self._features, self._store = features, store or QuestionStore(None)
        self._fresh = fresh
        self._renewed: set[str] = set()
        self.pending: dict[str, _Trial] = {}
        self.stand_ins = 0
        """How often a choice was missing, and random pixels stood in for it."""

    def looking_up(self, cube: Cube, labels: np.ndarray) -> Choice:
        shared = chooser_key(default_pipeline(), cube.digest, labels)

        def look_up(start: Start, total: int) -> np.ndarray:
            key = fingerprint(shared, start.first, np.flatnonzero(start.pool), start.seed)
            stored = self._store.get(key) if key in self._renewed or not self._fresh else None
            asked = start.first if stored is None else stored
            if len(asked) >= (total := min(total, int(np.count_nonzero(start.pool)))):
                return asked[:total]
            trial = self.pending.setdefault(key, _Trial(key, cube.digest, labels.ravel(), start, asked))
            trial.total = max(trial.total, total)
            self.stand_ins += 1
            # Not the pixels of `strategy: random`, whose stored trials would pass for these.
            return at_random(replace(start, seed=start.seed + 1), total)

        return look_up

    def forget(self) -> None:
        """Before `complete`. Or an interrupted --fresh run would resume from the old questions."""
        for trial in self.pending.values() if self._fresh else ():
            self._store.put(trial.key, trial.asked)
            self._renewed.add(trial.key)

    def complete(self, cube: Cube) -> None:
        """Choose what is pending on this cube. Each batch is stored as it comes."""
        trials = [trial for trial in self.pending.values() if trial.cube_digest == cube.digest]
        if not trials:
            return
        pipeline, largest = default_pipeline(), max(trials, key=lambda trial: trial.total)
        Resources(self._features).check(pipeline, cube, largest.total, len(largest.start.first))
        views, wanted = self._features.views(cube, pipeline.features)[0], _left(trials)

        def batch(trial: _Trial) -> np.ndarray:
            answers = Answers(trial.asked, trial.truth[trial.asked])
            return next_batch(views, answers, trial.start.pool, trial.start.seed)

        with using_threads(), self._features.watcher.watching("choosing pixels"):
            progress.report(0)
            while unfinished := [trial for trial in trials if len(trial.asked) < trial.total]:
                for trial, pixels in zip(unfinished, thread_map(batch, unfinished), strict=True):
                    trial.asked = np.r_[trial.asked, pixels]
                    self._store.put(trial.key, trial.asked)
                progress.report(1 - _left(trials) / wanted)
        for trial in trials:
            del self.pending[trial.key]


def _left(trials: list[_Trial]) -> int:
    return sum(max(trial.total - len(trial.asked), 0) for trial in trials)
