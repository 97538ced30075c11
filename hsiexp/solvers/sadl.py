from collections.abc import Callable
from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training
from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import Normalisation, stacker, unit_length
from hsiexp.numerics.superpixels import pixels_by_region
from hsiexp.solvers._group_lasso import GroupLasso
from hsiexp.solvers._svc import fit_svc

_BATCH_PIXELS = 1024
_CODING_ROUNDS = 25


class Sadl(Solver):
    """Spatial-aware dictionary learning: a linear SVM on sparse codes that neighbouring pixels share.

    The scene is cut into square patches. Without labels, a dictionary D of atoms no longer than 1 and the
    codes minimise Σ over patches of ½‖X − DY‖² + λ√pixels Σ‖row of Y‖, so a patch uses few atoms. D starts
    from training pixels of every class. The views are stacked. The codes come from ADMM, and on a large scene
    D is learned on a random sample of the patches.
    """

    name = "sadl"
    pixelwise: ClassVar[bool] = False
    reference = "Soltani-Farani, Rabiee and Hosseini 2015, doi:10.1109/TGRS.2014.2325067"

    patch: int = Field(8, ge=1, le=64, description="Side of a patch, in pixels")
    atoms: int = Field(64, ge=1, description="Size of the dictionary; at most the training pixels")
    lambda_: float = Field(0.05, ge=1e-6, description="Weight of the row norms")
    rounds: int = Field(5, ge=0, le=1000, description="Alternations of coding and dictionary update")
    sample: int = Field(20_000, ge=1, description="About how many pixels the dictionary is learned on")
    C: float = Field(60.0, gt=0, description="The SVM's cost of a margin violation")
    normalise: Normalisation = Field("zscore_unit", description="Normalisation of each view")

    def window_reach(self) -> int:
        return self.patch - 1

    def fit(self, views: Views, training: Training) -> Model:
        stack = stacker(views, self.normalise)
        coder = self.learn(views, training, stack)
        support = self._map_codes(coder, views, training.pixels, lambda codes: codes)
        margins = fit_svc(support.astype(np.float64) @ support.T, training, self.C)
        return Model(
            lambda scene, pixels: self._map_codes(coder, scene, pixels, lambda c: margins(c @ support.T)),
            "margin",
        )

    def learn(self, views: Views, training: Training, stack: Callable[[Block], np.ndarray]) -> "PatchCoder":
        rng = np.random.default_rng(training.seed)
        rank_in_class = np.arange(len(training.labels)) - training.bounds[training.labels]
        first = training.pixels[np.argsort(rank_in_class, kind="stable")[: self.atoms]]
        coder = PatchCoder(unit_length(stack(views.take(first))), stack, self.lambda_)
        patches = [pixels for pixels in pixels_by_region(self._patches(views)) if len(pixels)]
        drawn = np.sort(rng.permutation(len(patches))[: -(-self.sample // self.patch**2)])
        batches = self._batches([patches[i] for i in drawn])
        for _ in range(self.rounds):
            coder = coder.improved(views, batches)
        return coder

    def _patches(self, views: Views) -> np.ndarray:
        """Rows × cols: each pixel's patch, and −1 at masked pixels."""
        down, across = (np.arange(size) // self.patch for size in views.cube.shape)
        return np.where(views.cube.valid, down[:, None] * (across[-1] + 1) + across, -1)

    def _batches(self, patches: list[np.ndarray]) -> list[list[np.ndarray]]:
        return [patches[span] for span in spans(len(patches), max(1, _BATCH_PIXELS // self.patch**2))]

    def _map_codes(
        self, coder: "PatchCoder", views: Views, pixels: np.ndarray, use: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """`use` on the codes of `pixels`. Their whole patches are coded."""
        regions = self._patches(views)
        patches = pixels_by_region(regions)
        wanted = np.zeros(regions.size, bool)
        wanted[pixels] = True

        def work(batch: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
            coded = np.concatenate(batch)
            return coded[wanted[coded]], use(coder.code(views, batch)[1][wanted[coded]])

        batches = self._batches([patches[i] for i in np.unique(regions.flat[pixels])])
        done, results = map(np.concatenate, zip(*thread_map(work, batches, report=True), strict=True))
        order = np.argsort(done)
        return results[order[np.searchsorted(done, pixels, sorter=order)]]

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 32 * (_BATCH_PIXELS + self.patch**2 + 8 * self.atoms) * sum(widths) + 16 * n_train**2


class PatchCoder:
    """A dictionary of atoms × width, and the joint sparse codes that it gives to patches."""

    def __init__(self, atoms: np.ndarray, stack: Callable[[Block], np.ndarray], weight: float) -> None:
        self.atoms, self.stack, self.weight = atoms, stack, weight
        gram = atoms.astype(np.float64) @ atoms.T
        self.lasso = GroupLasso(gram[None], np.arange(len(atoms) + 1), weight, _CODING_ROUNDS)

    def code(self, views: Views, patches: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The stacked values and the codes of the patches' pixels, one a row."""
        rows = self.stack(views.take(np.concatenate(patches)))
        sets = np.cumsum([0, *map(len, patches)])
        return rows, self.lasso.solve((self.atoms @ rows.T)[None], sets)[0].T

    def improved(self, views: Views, batches: list[list[np.ndarray]]) -> "PatchCoder":
        """Code the patches, then refit each atom in turn with the codes fixed."""

        def sums(batch: list[np.ndarray]) -> np.ndarray:
            rows, codes = self.code(views, batch)
            return np.hstack([codes.T @ codes, codes.T @ rows])

        total = sum(
            np.sum(thread_map(sums, batches[span]), axis=0, dtype=np.float64)
            for span in spans(len(batches), 32)
        )
        usage, pull = np.hsplit(np.asarray(total), [len(self.atoms)])
        atoms = self.atoms.astype(np.float64)
        for index in np.flatnonzero(usage.diagonal() > 1e-12):
            moved = atoms[index] + (pull[index] - usage[index] @ atoms) / usage[index, index]
            atoms[index] = moved / max(np.linalg.norm(moved), 1)
        return PatchCoder(atoms.astype(np.float32), self.stack, self.weight)
