import numpy as np
from pydantic import Field

from hsiexp.core.errors import InputError
from hsiexp.core.method import Chosen, Training
from hsiexp.core.views import Block, Views
from hsiexp.numerics.quiet_fits import quiet_fit
from hsiexp.projections._linear import LinearProjection, kept_shares

_SETTLED = 1e-3


class Sda(LinearProjection):
    """Sparse discriminant analysis: optimal scoring with an elastic net, one direction after another.

    Each direction β and its class scores θ minimise ‖Yθ − Xβ‖²/n + γ‖β‖² + λ‖β‖₁, by turns. Y marks the
    classes, and X is standardised over the training pixels. Yθ has mean 0 and variance 1, and is uncorrelated
    with the earlier scores, so there are at most classes − 1 directions. The scores start from the solution
    without λ, not at random.
    """

    name = "sda"
    reference = "Clemmensen, Hastie, Witten and Ersbøll 2011, doi:10.1198/TECH.2011.08118"

    lambda_: float = Field(0.01, gt=0, lt=2, description="Weight of the ℓ₁ norm")
    gamma: float = Field(0.1, gt=0, description="Weight of the squared ℓ₂ norm")
    rounds: int = Field(10, ge=1, le=10_000, description="Most rounds for each direction")

    def axes(self, tables: Block, training: Training) -> np.ndarray:
        table = np.hstack(tables)
        deviations = np.where(np.ptp(table, axis=0) > 0, table.std(axis=0), 1)
        directions, _ = self.directions((table - table.mean(axis=0)) / deviations, training)
        if not directions.any():
            raise InputError(
                f"sda: with lambda = {self.lambda_:g} no feature tells the classes apart. Lower lambda."
            )
        return directions[:, directions.any(axis=0)] / deviations[:, None]

    def directions(self, table: np.ndarray, training: Training) -> tuple[np.ndarray, np.ndarray]:
        """Features × directions β, and classes × directions θ."""
        from scipy.linalg import null_space

        size, width = table.shape
        roots = np.sqrt(np.diff(training.bounds) / size)[:, None]
        # In terms of u = roots · θ, the constraints say that the scores are orthonormal.
        links = np.add.reduceat(table, training.bounds[:-1]) / (size * roots)
        gram = table.T @ table
        ridge_fits = np.linalg.solve(gram / size + self.gamma * np.eye(width), links.T)
        used, directions = roots, np.zeros((width, min(self.dimensions, training.n_classes - 1)))
        for direction in directions.T:
            free = null_space(used.T)
            scores = free @ np.linalg.eigh(free.T @ links @ ridge_fits @ free)[1][:, -1]
            for _ in range(self.rounds):
                targets = (scores / roots[:, 0])[training.labels]
                direction[:] = self._elastic_net(table, gram, targets, direction)
                fitted = free @ (free.T @ (links @ direction))
                if not fitted.any():
                    break
                previous, scores = scores, fitted / np.linalg.norm(fitted)
                if np.abs(scores - previous).max() < _SETTLED:
                    break
            used = np.column_stack([used, scores])
        return directions, used[:, 1:] / roots

    def _elastic_net(
        self, table: np.ndarray, gram: np.ndarray, targets: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        from sklearn.linear_model import enet_path

        total = self.lambda_ / 2 + self.gamma
        ratio = self.lambda_ / 2 / total
        with quiet_fit:  # the next round resumes the descent
            path = enet_path(
                table, targets, l1_ratio=ratio, alphas=[total], precompute=gram, coef_init=start.copy()
            )
        return path[1][:, 0]

    def findings(self, axes: np.ndarray, views: Views) -> Chosen:
        return kept_shares(axes, views)
