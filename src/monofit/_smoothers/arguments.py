"""Checks of the arguments that users give to a smoother."""

import numpy as np

from monofit._data.types import Floats
from monofit.exceptions import InputError


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def numbers(value: object, count: int, name: str, rule: str) -> Floats:
    """`count` numbers from one or from that many. Anything else is refused with the rule."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise refusal(value, name, rule) from None
    if array.dtype.kind not in "iuf" or array.shape not in ((), (count,)) or np.isnan(array).any():
        raise refusal(value, name, rule)
    return np.broadcast_to(array, count).astype(float)


def whole_numbers(value: object, count: int, largest: int, name: str, rule: str) -> list[int]:
    array = numbers(value, count, name, rule)
    if ((array < 0) | (array > largest) | (array != np.floor(array))).any():
        raise refusal(value, name, rule)
    return [int(number) for number in array]


def refusal(value: object, name: str, rule: str) -> InputError:
    return InputError(f"{name} must be {rule}; got {value!r}.")
