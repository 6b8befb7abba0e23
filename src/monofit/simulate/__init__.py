"""Simulation studies: those of the paper, or your own, to plan an experiment.

>>> from monofit import simulate
>>> study = simulate.rmse_study("F22", smoothers="kernel", sigmas=[0.5], n_replicates=10, random_state=0)
>>> bool(study.to_frame()["rmse"].item() < 0.2)
True
"""

from monofit.simulate._coverage import CoverageStudy, coverage_study
from monofit.simulate._rmse import RMSEStudy, rmse_study
from monofit.simulate._scenario import PAPER, Scenario

__all__ = ["PAPER", "CoverageStudy", "RMSEStudy", "Scenario", "coverage_study", "rmse_study"]
