import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.method import Model, Smoothed, Smoothing, Training
from hsiexp.numerics.superpixels import OnSuperpixels


class SuperpixelVote(OnSuperpixels, Smoothing):
    """Each superpixel takes the label that most of its pixels have.

    These are the "-P" columns of Li et al. A tie goes to the class with the higher total score. The smoothed
    scores are the shares of the vote.
    """

    name = "superpixel_vote"
    reference = "Li, Zhang and Zhang 2015, doi:10.1109/TGRS.2015.2421638"

    def smooth(self, scores: np.ndarray, model: Model, cube: Cube, training: Training) -> Smoothed:
        regions = self.segment(cube)
        owners, valid_scores = regions[cube.valid], scores[cube.valid]
        votes = np.zeros((owners.max() + 1, scores.shape[2]), np.float32)
        np.add.at(votes, (owners, valid_scores.argmax(axis=1)), 1)
        totals = np.stack([np.bincount(owners, column) for column in valid_scores.T], axis=1)
        winners = np.where(votes == votes.max(axis=1, keepdims=True), totals, -np.inf).argmax(axis=1)
        shares = votes / votes.sum(axis=1, keepdims=True)
        return Smoothed(winners[regions], shares[regions])
