"""The scikit-learn regressor."""

from typing import Any, Self

from sklearn.base import RegressorMixin

from monofit._data.types import Floats
from monofit._estimator.base import MonotoneModel


class MonotoneRegressor(RegressorMixin, MonotoneModel):
    """Smooth regression that is monotone in each predictor, everywhere.

    It fits an unconstrained smoother, evaluates it on a grid, and projects that onto the monotone functions
    (Lin et al., arXiv:1911.07553).

    Parameters
    ----------
    directions : list or dict, optional
        For each predictor 1, -1 or 0, or "increasing", "decreasing" or "free". A dict must name every
        column. By default all are increasing.
    smoother : "auto", "kernel", "local_linear", "spline", Kernel, Spline or a scikit-learn regressor
        The initial estimator.
    family : "gaussian", "binomial" or "poisson"
        Binomial: y is a proportion and sample_weight the trials. Poisson: y is a count or rate and
        sample_weight the exposure. Gaussian: sample_weight is a precision.
    scales : "linear", "log", list or dict, optional
        The scale on which each predictor is smoothed. "log" accepts a zero-dose control.
    bounds : (low, high), optional
        Limits for the mean; either may be None. A family also implies its own.
    grid_size : "auto", int, list or dict
        Nodes on each axis.
    measure : "data" or "uniform"
        Weights of the projection's norm: the density of the data, or equal everywhere as in the paper.
    out_of_range : "warn", "clip", "nan" or "raise"
        Beyond the fitted range, hold the edge value with or without a warning, give NaN, or refuse.

    Attributes
    ----------
    surface_, initial_surface_ : Surface
        The monotone fit, and the smoother's fit before the projection.

    Examples
    --------
    >>> model = MonotoneRegressor().fit([[0], [1], [2], [3], [4]], [0.1, 1.2, 1.0, 3.1, 3.9])
    >>> low, high = model.predict([[1], [2]])
    >>> bool(low <= high)
    True
    """

    def __init__(
        self,
        directions: Any = None,
        *,
        smoother: Any = "auto",
        family: str = "gaussian",
        scales: Any = None,
        bounds: Any = None,
        grid_size: Any = "auto",
        measure: str = "data",
        out_of_range: str = "warn",
    ) -> None:
        self.directions = directions
        self.smoother = smoother
        self.family = family
        self.scales = scales
        self.bounds = bounds
        self.grid_size = grid_size
        self.measure = measure
        self.out_of_range = out_of_range

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit to an array, or a pandas or polars frame. Rows of weight zero count as absent."""
        self._fit_mean(X, self._response(y), sample_weight, self.family)
        return self

    def predict(self, X: Any) -> Floats:
        """The fitted mean at each row. A frame's columns are matched by name, an array's by position."""
        return self._predict_mean(X)
