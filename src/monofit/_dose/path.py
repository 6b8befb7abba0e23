"""A line through the doses: one agent with the others held, or a mixture in a fixed ratio."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from monofit._data.columns import as_column
from monofit._data.options import find_predictor
from monofit._data.scale import Scale
from monofit._data.types import Floats
from monofit._estimator.fit import Fit
from monofit._surface import Surface
from monofit.exceptions import InputError

_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Path:
    """The points `held + dose * shares`, for the doses that keep every agent within its tested range."""

    scales: tuple[Scale, ...]
    shares: Floats
    held: Floats
    sign: int
    """1 if the response rises along the path, and -1 if it falls."""

    @property
    def agents(self) -> list[int]:
        return np.flatnonzero(self.shares).tolist()

    @property
    def low(self) -> float:
        return float(max(self.scales[j].low / self.shares[j] for j in self.agents))

    @property
    def high(self) -> float:
        return float(min(self.scales[j].high / self.shares[j] for j in self.agents))

    @property
    def origin(self) -> float:
        """The dose that counts as none."""
        from_zero = len(self.agents) > 1 or self.scales[self.agents[0]].kind == "log"
        return 0.0 if from_zero else self.low

    @property
    def name(self) -> str:
        return " + ".join(self.scales[j].name for j in self.agents)

    @property
    def ratio(self) -> str:
        """Such as 1:3."""
        shares = self.shares[self.agents]
        return ":".join(f"{share:.4g}" for share in shares / shares.min())

    @property
    def at(self) -> dict[str, Any]:
        """The other predictors' values, as the user knows them."""
        return {
            scale.name: scale.labels(self.held[j : j + 1]).tolist()[0]
            for j, scale in enumerate(self.scales)
            if not self.shares[j]
        }

    def alone(self, agent: int) -> "Path":
        """The path of one of a mixture's agents, with the others at zero."""
        return replace(self, shares=np.eye(len(self.shares))[agent])

    def lowest_tested(self, levels: list[Floats]) -> float:
        """The first dose past the start at which some agent is at a tested level."""
        doses = np.concatenate([[self.high], *(levels[j] / self.shares[j] for j in self.agents)])
        return float(doses[doses > self.low + _ROUNDING * abs(self.low)].min())

    def dose_scale(self, levels: list[Floats]) -> Scale:
        """A scale on which to draw a mixture's dose: log if any of its agents' is."""
        if all(self.scales[j].kind == "linear" for j in self.agents):
            return Scale(self.name, "linear", self.low, self.high)
        lowest = self.low or self.lowest_tested(levels)
        gap = 0.0 if self.low else max(float(np.log(self.high / lowest)) / 5, 0.5)
        return Scale(self.name, "log", self.low, self.high, lowest, gap)

    def columns(self, doses: Floats) -> list[Floats]:
        """Each predictor's value at these doses."""
        parts = zip(self.scales, self.shares, self.held, strict=True)
        return [np.clip(held + doses * share, scale.low, scale.high) for scale, share, held in parts]

    def response(self, surface: Surface, doses: Any) -> Floats:
        return surface._at(self.columns(np.asarray(doses, dtype=float)), "clip")

    def first_reaching(self, surface: Surface, level: float) -> float:
        """The smallest dose at which the surface reaches `level`, or NaN if it never does."""
        low, high = self.low, self.high
        ends = self.sign * self.response(surface, [low, high])
        # A plateau that lies at the level counts from its start, however the two were rounded.
        goal = self.sign * level - _ROUNDING * np.abs(ends).max()
        if not ends[0] < goal <= ends[1]:
            return low if ends[0] >= goal else np.nan
        while high - low > _ROUNDING * max(abs(low), abs(high)) and low < (low + high) / 2 < high:
            doses = np.linspace(low, high, 257)
            short = np.count_nonzero(self.sign * self.response(surface, doses[1:-1]) < goal)
            low, high = doses[short], doses[short + 1]
        return float(high)


def make_path(fit: Fit, along: Any, at: Any, mixture: Any) -> Path:
    """Check the arguments that choose a path."""
    scales, names = fit.data.scales, fit.data.names
    fixed = fixed_values(fit, at)
    if mixture is None:
        shares = np.eye(len(names))[_agent(fit, along, fixed)]
    elif along is None:
        shares = _shares(mixture, names)
    else:
        raise InputError("Give along for one agent or mixture for several, not both.")
    agents = np.flatnonzero(shares).tolist()
    for j in agents:
        _check_agent(fit, j, fixed)
    signs = {fit.sample.directions[j] for j in agents}
    if len(signs) > 1:
        raise InputError(
            f"The agents {[names[j] for j in agents]} move the response in opposite directions, so their "
            "mixture has no single dose for an effect. Take one at a time, with along and at."
        )
    held = np.array([0.0 if shares[j] else fixed.get(j, scale.low) for j, scale in enumerate(scales)])
    path = Path(scales, shares, held, signs.pop())
    if len(agents) > 1 and (path.low >= path.high or any(scales[j].low < 0 for j in agents)):
        ranges = "; ".join(f"{names[j]} {scales[j].range_text()}" for j in agents)
        raise InputError(f"A mixture needs doses from zero up, in a ratio that was within reach: {ranges}.")
    return path


def fixed_values(fit: Fit, at: Any) -> dict[int, float]:
    """The values in `at`, by the position of their predictor."""
    if at is None:
        return {}
    if not isinstance(at, Mapping):
        raise InputError(f"at must be a dict such as {{{fit.data.names[-1]!r}: 0}}, not {at!r}.")
    fixed = {}
    for key, value in at.items():
        j = find_predictor("at", key, fit.data.names)
        scale = fit.data.scales[j]
        if np.ndim(value):
            raise InputError(f"at takes one value for {scale.name!r}, not {value!r}.")
        number = float(scale.read(as_column([value], scale.name))[0])
        fixed[j] = min(max(number, scale.low), scale.high)
        if abs(number - fixed[j]) > _ROUNDING * abs(fixed[j]):
            raise InputError(
                f"at holds {scale.name!r} at {value}, outside its tested range, {scale.range_text()}. "
                "Choose a value within it."
            )
    return fixed


def open_agents(fit: Fit, fixed: Any) -> list[int]:
    """The predictors that could serve as a dose, apart from those at these positions."""
    parts = enumerate(zip(fit.data.scales, fit.sample.directions, strict=True))
    return [j for j, (scale, direction) in parts if direction and not scale.categories and j not in fixed]


def _agent(fit: Fit, along: Any, fixed: dict[int, float]) -> int:
    names = fit.data.names
    if along is not None:
        return find_predictor("along", along, names)
    candidates = open_agents(fit, fixed)
    if len(candidates) > 1:
        raise InputError(
            f"Say which agent's dose you want: along is one of {[names[j] for j in candidates]}."
        )
    return candidates[0] if candidates else next((j for j in range(len(names)) if j not in fixed), 0)


def _shares(mixture: Any, names: list[str]) -> Floats:
    parts = dict(mixture) if isinstance(mixture, Mapping) else {}
    if not all(isinstance(p, Real) and 0 <= float(p) < np.inf for p in parts.values()) or not any(
        parts.values()
    ):
        raise InputError(
            f"mixture must give each agent's parts, none negative and some above zero, as in "
            f"{dict(zip(names, (1, 3), strict=False))}, not {mixture!r}."
        )
    shares = np.zeros(len(names))
    for key, part in parts.items():
        shares[find_predictor("mixture", key, names)] = part
    return shares / shares.sum()


def _check_agent(fit: Fit, j: int, fixed: dict[int, float]) -> None:
    name = fit.data.names[j]
    if j in fixed:
        raise InputError(f"{name!r} cannot both vary and be held. Leave it out of at.")
    if not fit.sample.directions[j]:
        raise InputError(
            f"{name!r} is free, and a dose needs a direction. Fit it as increasing or decreasing."
        )
    if fit.data.scales[j].categories:
        raise InputError(f"{name!r} holds ordered levels, with no doses between them. Give it as numbers.")
