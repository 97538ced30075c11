"""A support vector machine on a precomputed kernel.

libsvm trains it. Prediction is one matrix product per block, many times as fast as libsvm's own loop.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from hsiexp.core.method import Training
from hsiexp.numerics.quiet_fits import quiet_fit


def fit_svc(gram: np.ndarray, training: Training, cost: float) -> Callable[[np.ndarray], np.ndarray]:
    """Returns a function from pixels × training pixels kernel values to pixels × classes margins.

    A class's margin is its one-against-one votes, plus less than a third of a vote that breaks ties, as in
    scikit-learn's `decision_function`.
    """
    from sklearn.svm import SVC

    with quiet_fit:
        machine = SVC(C=cost, kernel="precomputed", max_iter=10_000_000).fit(gram, training.labels)
    sign = -1 if training.n_classes == 2 else 1  # scikit-learn flips libsvm's sign for two classes
    dual = np.zeros((training.n_classes - 1, len(gram)))
    dual[:, machine.support_] = sign * machine.dual_coef_
    first, second = np.array(list(combinations(range(training.n_classes), 2))).T
    classes = np.eye(training.n_classes, dtype=np.float32)
    sides = classes[first] - classes[second]

    def margins(kernel: np.ndarray) -> np.ndarray:
        shares = np.stack([dual[:, own] @ kernel[:, own].T for own in training.class_slices])
        decisions = (shares[first, second - 1] + shares[second, first]).T + sign * machine.intercept_
        votes = (decisions >= 0).astype(np.float32) @ sides + np.arange(training.n_classes)
        confidence = decisions @ sides
        return (votes + confidence / (3 * (np.abs(confidence) + 1))).astype(np.float32)

    return margins
