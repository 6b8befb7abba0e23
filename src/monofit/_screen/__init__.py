"""Screens: one analysis of each of many blocks, in parallel and resumably, ranked in one table."""

from monofit._screen.api import screen

__all__ = ["screen"]
