"""Progress of long work. The library only announces it; the command line listens and draws it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def task(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Announce work of `total` steps. The context gives a function to call with the steps just done."""
    listener = _listener.get()
    return nullcontext(lambda steps: None) if listener is None else listener(description, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the tasks that this thread announces to `listener`, or to nobody if it is None."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
