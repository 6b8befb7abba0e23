"""Checked data, a smoother and the projection, behind the scikit-learn interface."""

from monofit._estimator.base import MonotoneModel, fit_of
from monofit._estimator.classifier import MonotoneClassifier
from monofit._estimator.regressor import MonotoneRegressor

__all__ = ["MonotoneClassifier", "MonotoneModel", "MonotoneRegressor", "fit_of"]
