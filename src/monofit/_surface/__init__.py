"""The value type of the whole library: named axes, values on their grid, and interpolation."""

from monofit._surface.axis import Axis
from monofit._surface.surface import Surface

__all__ = ["Axis", "Surface"]
