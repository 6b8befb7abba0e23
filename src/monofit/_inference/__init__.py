"""Bands and the test of monotonicity."""

from monofit._inference.band import Band, confidence_band

__all__ = ["Band", "confidence_band"]
