"""Compile a kernel on its first call, from the disk cache where there is one."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numba
import numpy as np
from numba.core import event

from monofit._progress import task

helper = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
"""Marks a function that only kernels call. It must share their file, or the cache misses edits to it."""


class Kernel:
    """A function compiled for one signature, which releases the GIL while it runs."""

    def __init__(self, function: Callable[..., Any], signature: tuple[Any, ...]) -> None:
        self._function = function
        self._signature = signature
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        return self.load()(*arguments)

    def load(self) -> Callable[..., Any]:
        if self._compiled is None:
            try:
                self._compiled = self._compile(cache=True)
            except Exception:
                # No folder is writable, the disk is full or the cache is damaged; each raises its own
                # error. A fault in the kernel itself is raised again here.
                self._compiled = self._compile(cache=False)
        return self._compiled

    def _compile(self, cache: bool) -> Callable[..., Any]:
        with ExitStack() as tasks, event.install_listener("numba:compile", _Announcer(tasks)):
            options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
            return numba.njit(self._signature, cache=cache, **options)(self._function)


class _Announcer(event.Listener):
    """Opens one progress task when this thread starts to compile. A cache load raises no such event."""

    def __init__(self, tasks: ExitStack) -> None:
        self._tasks = tasks
        self._waiting_thread: int | None = threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        if self._waiting_thread == threading.get_ident():
            self._waiting_thread = None
            self._tasks.enter_context(task("Compiling the projection (first run only)"))

    def on_end(self, _: event.Event) -> None:
        pass


def kernel(*signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Decorate a function with the Numba types of its arguments."""
    return lambda function: Kernel(function, signature)


def reads(dtype: Any, ndim: int = 1) -> Any:
    """The type of a contiguous array that a kernel only reads, so that a read-only one will do."""
    return numba.types.Array(numba.from_dtype(np.dtype(dtype)), ndim, "C", readonly=True)


def writes(dtype: Any, ndim: int = 1) -> Any:
    """The type of a contiguous array that a kernel writes."""
    return numba.types.Array(numba.from_dtype(np.dtype(dtype)), ndim, "C")
