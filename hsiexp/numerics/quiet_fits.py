"""Keeps scikit-learn quiet about what is meant, during our own fits only."""

import threading
import warnings


class _Quiet:
    """Warning filters belong to the whole process, so they hold until the last thread that wants them leaves."""

    def __init__(self, unconverged_too: bool) -> None:
        self._unconverged_too = unconverged_too
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        from sklearn.exceptions import ConvergenceWarning

        with self._lock:
            if self._users == 0:
                self._filters = warnings.catch_warnings()
                self._filters.__enter__()
                if self._unconverged_too:
                    warnings.filterwarnings("ignore", category=ConvergenceWarning, module="sklearn")
                warnings.filterwarnings("ignore", "The number of unique classes is greater", module="sklearn")
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._filters.__exit__(None, None, None)


few_labels = _Quiet(unconverged_too=False)
"""For a user's own estimator, whose other warnings the user should see."""

quiet_fit = _Quiet(unconverged_too=True)
"""A limit on iterations is a parameter of a method, and few pixels per class are the point of this program."""
