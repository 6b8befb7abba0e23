"""Bands and the test of monotonicity."""

from monofit._inference.band import Band, confidence_band
from monofit._inference.monotonicity import MonotonicityTest, monotonicity_test

__all__ = ["Band", "MonotonicityTest", "confidence_band", "monotonicity_test"]
