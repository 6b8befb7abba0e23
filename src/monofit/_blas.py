"""Run linear algebra on one thread.

The matrices here are small. NumPy and SciPy each bring a pool of BLAS threads, and the two pools spin
against each other and against our own threads, which makes such work several times slower.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController


class _Limit:
    """The limit is one for the whole process, so the first thread in sets it and the last out lifts it."""

    def __init__(self) -> None:
        self.controller = ThreadpoolController()
        self.limiter: Any = None
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.users = 0


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.reset)


@contextmanager
def single_threaded() -> Iterator[None]:
    """A context, or a decorator, in which BLAS uses one thread."""
    with _limit.lock:
        if _limit.users == 0:
            _limit.limiter = _limit.controller.limit(limits=1, user_api="blas")
        _limit.users += 1
    try:
        yield
    finally:
        with _limit.lock:
            _limit.users -= 1
            if _limit.users == 0:
                _limit.limiter.restore_original_limits()
