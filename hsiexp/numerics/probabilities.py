"""Puts the scores of any classifier on one scale."""

import numpy as np

from hsiexp.core.method import ScoreKind


def probabilities(scores: np.ndarray, kind: ScoreKind, valid: np.ndarray, lead: float = 1.0) -> np.ndarray:
    """Scores along the last axis as probabilities, which are returned as they are.

    Residuals and margins pass through a softmax, at the temperature that gives the median valid pixel
    log-odds of `lead` between its two best classes. So their units do not matter.
    """
    if kind == "probability":
        return scores
    odds = scores - scores.max(axis=-1, keepdims=True)
    leads = -np.sort(odds[valid], axis=1)[:, -2:-1]
    if leads.any():
        odds /= np.median(leads[leads > 0])
    odds = np.exp(lead * odds)
    return odds / odds.sum(axis=-1, keepdims=True)
