"""The scikit-learn classifier."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets

from monofit._data.columns import as_column
from monofit._data.dataset import check_weight
from monofit._data.types import Floats
from monofit._estimator.base import MonotoneModel
from monofit.exceptions import InputError


class MonotoneClassifier(ClassifierMixin, MonotoneModel):
    """Two classes, with a probability that is monotone in each predictor.

    The parameters are those of `MonotoneRegressor`, without `family`. `directions`, `bounds` and `surface_`
    refer to the probability of `classes_[1]`, the class that sorts last: 1, True or "Yes".
    """

    def __init__(
        self,
        directions: Any = None,
        *,
        smoother: Any = "auto",
        scales: Any = None,
        bounds: Any = None,
        grid_size: Any = "auto",
        measure: str = "data",
        out_of_range: str = "warn",
    ) -> None:
        self.directions = directions
        self.smoother = smoother
        self.scales = scales
        self.bounds = bounds
        self.grid_size = grid_size
        self.measure = measure
        self.out_of_range = out_of_range

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit to labels of two classes. A row of weight 4 counts as four such rows."""
        column = as_column(self._response(y), "y")
        labels = column.values
        if labels.dtype.kind == "f":
            column.numbers()
        elif labels.dtype.kind == "O":
            missing = [v is None or type(v).__name__ == "NAType" or v != v for v in labels]
            column.refuse(np.array(missing, dtype=bool), "a missing label", "Fill in or remove those rows.")
        check_classification_targets(labels)
        classes, events = np.unique(labels, return_inverse=True)
        if len(classes) != 2:
            raise InputError(
                f"Only binary classification is supported, and {column.name!r} has {len(classes)} class(es)"
                f": {classes[:5].tolist()}. Give exactly two."
            )
        if np.ptp(events[check_weight(sample_weight, column) > 0]) == 0:
            raise InputError(f"Only one class of {column.name!r} has any weight. Give both some.")
        self._fit_mean(X, replace(column, values=events), sample_weight, "binomial")
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> Floats:
        """The probabilities of `classes_[0]` and `classes_[1]`, as two columns."""
        probability = self._predict_mean(X)
        return np.column_stack([1 - probability, probability])

    def predict(self, X: Any) -> np.ndarray:
        """The likelier class of each row."""
        probability = self._predict_mean(X)
        if np.isnan(probability).any():
            raise InputError(
                "Some rows lie outside the fitted range, and a class cannot be NaN. Use predict_proba, or "
                "set out_of_range to 'warn' or 'clip'."
            )
        return self.classes_[(probability > 0.5).astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        # The checks' classes do not lie in the default directions.
        tags.classifier_tags.poor_score = True
        return tags
