"""Weighted least-squares projection of a grid onto the monotone cone. Arrays in, arrays out."""

from monofit._projection.api import project, project_stack
from monofit._projection.checks import MAX_NODES

__all__ = ["MAX_NODES", "project", "project_stack"]
