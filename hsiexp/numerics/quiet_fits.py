"""Keeps scikit-learn quiet about what is meant, during our own fits only."""

import threading
import warnings


class _Quiet:
    """Warning filters belong to the whole process, so they hold until the last thread that wants them leaves."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        from sklearn.exceptions import ConvergenceWarning

        with self._lock:
            if self._users == 0:
                self._filters = warnings.catch_warnings()
                self._filters.__enter__()
                warnings.filterwarnings("ignore", category=ConvergenceWarning, module="sklearn")
                warnings.filterwarnings("ignore", "The number of unique classes is greater", module="sklearn")
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._filters.__exit__(None, None, None)


quiet_fit = _Quiet()
"""A limit on iterations is a parameter of a method, and few pixels per class are the point of this program."""
