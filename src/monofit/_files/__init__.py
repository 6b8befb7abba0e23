"""Read tables as people save them, write results safely, and save models."""

from typing import Any

from monofit._files.reading import read_table

__all__ = ["load", "read_table", "save"]


def __getattr__(name: str) -> Any:
    """Saved models need the estimator, which a program that only reads tables should not wait for."""
    if name not in ("load", "save"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from monofit._files import saved

    return getattr(saved, name)
