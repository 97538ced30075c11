"""Maps a cube that is read in windows: another cube, or a training cube that is too large for memory."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube, moments
from hsiexp.core.errors import InputError
from hsiexp.core.method import Smoothing
from hsiexp.core.scaling import scaled
from hsiexp.core.threads import thread_count, using_threads
from hsiexp.core.views import Views
from hsiexp.evaluation.training import Trained
from hsiexp.mapping import windows
from hsiexp.mapping.class_map import NO_CONFIDENCE, Strip
from hsiexp.mapping.features import FittedFeatures, Learned
from hsiexp.mapping.labelling import at_one_temperature, away, label_image, typical_lead
from hsiexp.mapping.narrowing import needed_views
from hsiexp.mapping.windows import Plan
from hsiexp.scenes.grid import Window
from hsiexp.smoothing.diffusion import Diffusion
from hsiexp.spec.steps import Pipeline

Read = Callable[[Window], Cube]
Look = Callable[[Cube, Window], np.ndarray | None]
"""Is shown each core of the cube, and may give its unlikeness."""

WHOLE_BYTES = 4_500_000_000
_READ_VALUES = 30_000_000


@dataclass(frozen=True, eq=False)
class Predictor:
    """A trained method with all that it fitted on its cube. `pipeline` has the tuned values."""

    pipeline: Pipeline
    features: FittedFeatures
    trained: Trained
    learned: Learned

    @property
    def smoothing(self) -> Smoothing | None:
        return self.pipeline.smoothing.method if self.pipeline.smoothing else None

    @cached_property
    def views(self) -> Callable[..., Views]:
        return needed_views(self.features, self.trained)

    def plan(self, shape: tuple[int, int], bands: int, side: int | None = None, jobs: int = 1) -> Plan:
        """One window if that takes little memory; else windows of about a gigabyte, or less if it is scarce."""
        solver = self.pipeline.classifier.method
        if not solver.pixelwise and solver.window_reach() is None:
            side = max(shape)
        margin = windows.margin(self.pipeline, self._scoring_margin)
        if side is not None:
            return Plan.of_side(shape, side, margin)
        classes = len(self.trained.class_ids)
        needed = windows.bytes_per_pixel(self.pipeline, bands, classes) * shape[0] * shape[1]
        is_exact = margin == 0 and self.trained.model.kind == "probability"
        if not is_exact and needed <= min(WHOLE_BYTES, windows.room(jobs)):
            return Plan.of_side(shape, max(shape), margin)
        return Plan.within(shape, windows.affordable_pixels(self.pipeline, bands, classes, jobs), margin)

    def strips(
        self, read: Read, plan: Plan, look: Look, views: Callable[[Cube], Views] | None = None
    ) -> Iterator[Strip]:
        """`views` may compute the features in another way than in memory."""
        steps, count, done = (self.trained, self.smoothing), len(plan.cores), 0
        if count > 1 and self.trained.model.kind != "probability":
            with using_threads(), progress.listening(lambda fraction: None):
                steps = at_one_temperature(*steps, self._typical_lead(read, plan.shape))
        for rows in plan.rows:
            shape = rows.stop - rows.start, plan.shape[1]
            labels, (confidence, unlikeness) = (
                np.zeros(shape, np.int32),
                np.full((2, *shape), NO_CONFIDENCE, np.float32),
            )
            for cols in plan.cols:
                with using_threads(), progress.part(done, count):
                    found = self._window(*steps, read, plan, (rows, cols), look, views or self.views)
                for image, part in zip((labels, confidence, unlikeness), found, strict=False):
                    if part is not None:
                        image[:, cols] = part
                progress.report((done := done + 1) / count)
            yield Strip(rows, labels, confidence, unlikeness)

    @property
    def _scoring_margin(self) -> int:
        """How far around a core the classifier's scores, or the views that it reads, are needed."""
        reach = self.pipeline.classifier.method.window_reach() or 0
        return windows.smoothing_margin(self.smoothing, self.trained.model.strength) + int(reach)

    def _window(
        self,
        trained: Trained,
        smoothing: Smoothing | None,
        read: Read,
        plan: Plan,
        core: Window,
        look: Look,
        views: Callable[[Cube], Views],
    ) -> tuple[np.ndarray | None, ...]:
        outer = windows.widened(core, plan.margin, plan.shape)
        cube, own = read(outer), windows.inside(core, outer)
        if not cube.valid[own].any():
            return ()
        cube = Cube(cube.data, cube.valid, dict(self.learned))
        unlikeness = look(Cube(cube.data[own], cube.valid[own]), core)
        # The features need the whole margin, but the classifier only what the smoothing needs.
        scored = windows.widened(core, self._scoring_margin, plan.shape)
        trained = replace(trained, training=windows.training_within(trained.training, plan.shape, scored))
        with ThreadPoolExecutor(1) as beside, progress.part(0, 2):
            # The graph is factorised on one thread, so it starts now. A window has no memory to spare for that.
            if isinstance(smoothing, Diffusion) and len(plan.cores) == 1 and thread_count() > 1:
                beside.submit(_remember_graph, smoothing, trained, cube)
            seen = windows.views_within(views(cube), windows.inside(scored, outer))
        with progress.part(1, 2):
            labels, confidence = label_image(trained, smoothing, seen)
        return labels[windows.inside(core, scored)], confidence[windows.inside(core, scored)], unlikeness

    def _typical_lead(self, read: Read, shape: tuple[int, int]) -> float:
        scores = [np.zeros((1, len(self.trained.class_ids)))]
        for patch in windows.spread_patches(shape, 60_000, 16):
            if (cube := read(patch)).valid.any():
                cube = Cube(cube.data, cube.valid, dict(self.learned))
                scores.append(self.trained.scores(self.features.views(cube), cube.valid_pixels[::4]))
        return typical_lead(np.concatenate(scores))


def _remember_graph(smoothing: Smoothing, trained: Trained, cube: Cube) -> None:
    with using_threads(1):
        smoothing.smooth(np.ones((*cube.shape, 1), np.float32), trained.model, cube, away(trained).training)


def band_moments(read: Read, shape: tuple[int, int], bands: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Each band's mean and deviation over a whole cube, in one pass."""
    cores = Plan.within(shape, _READ_VALUES // bands, 0).cores
    blocks = (block for core in progress.track(cores, len(cores)) for block in read(core).valid_spectra())
    if (first := next(blocks, None)) is None:
        raise no_data(name)
    return moments(chain([first], blocks))


def no_data(name: str) -> InputError:
    return InputError(
        f"{name} holds no pixel with data in all the model's bands. Check the file and its nodata value."
    )


def matched(read: Read, own: tuple[np.ndarray, np.ndarray], wanted: tuple[np.ndarray, np.ndarray]) -> Read:
    """Reads the cube with each band's mean and deviation changed from `own` to `wanted`."""
    divisor = own[1] / wanted[1]

    def read_matched(window: Window) -> Cube:
        cube = read(window)
        return Cube(scaled(cube.data, own[0] - wanted[0] * divisor, divisor), cube.valid)

    return read_matched
