"""Numba kernels that cost nothing until their first call, so that checking a config stays quick."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_creating = threading.Lock()


class _Kernel:
    def __init__(self, function: Callable[..., Any], fastmath: bool | set[str]) -> None:
        self.py_func = function
        self.__doc__ = function.__doc__
        self._fastmath = fastmath
        self._dispatcher: Any = None

    def _compiled(self) -> Any:
        if self._dispatcher is None:
            import numba

            from hsiexp.numerics.kernel_cache import KernelCache

            with _creating:
                if self._dispatcher is None:
                    options: dict[str, Any] = {
                        "nogil": True,
                        "error_model": "numpy",
                        "fastmath": self._fastmath,
                        "no_cfunc_wrapper": True,
                    }
                    dispatcher = numba.njit(**options)(self.py_func)
                    with suppress(RuntimeError):  # no writable folder for the compiled code
                        dispatcher._cache = KernelCache(self.py_func)
                    self._dispatcher = dispatcher
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self._compiled()._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled()(*arguments)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile with strict floating point. The kernel releases the GIL: thread it with `thread_map`."""
    return _Kernel(function, fastmath=False)


def fast_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `kernel`, but sums may be reordered into vector lanes, and no value may be NaN or infinite."""
    return _Kernel(function, fastmath=True)
