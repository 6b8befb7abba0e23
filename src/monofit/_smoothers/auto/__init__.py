"""The default smoother. docs/accuracy.md explains it."""

from monofit._smoothers.auto.average import Auto

__all__ = ["Auto"]
