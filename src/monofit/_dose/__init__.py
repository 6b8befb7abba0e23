"""The toxicologist's questions: effective doses, benchmark doses and synergy."""

from monofit._dose.contour import benchmark_contour
from monofit._dose.doses import benchmark_dose, effective_dose
from monofit._dose.interaction import synergy

__all__ = ["benchmark_contour", "benchmark_dose", "effective_dose", "synergy"]
