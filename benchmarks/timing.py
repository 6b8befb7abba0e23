"""Time monofit beside a peer, and print the comparison as a Markdown table."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_times(*works: Callable[[], object], rounds: int = 9, patience: float = 5.0) -> list[float]:
    """The shortest time of each piece of work. Warm them up first.

    They take turns, so that a busy spell slows all alike. One that has used `patience` seconds drops out.
    """
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            if sum(taken) < patience:
                taken.append(seconds(work))
    return [min(taken) for taken in times]


@dataclass(frozen=True)
class Row:
    """One comparison. Give `faster` (the least speed-up) or `within` (the most times the peer's time).

    `peer_time` is None if the peer is missing. `sound` is False if a check other than the time failed, such
    as that the answers agree, and `note` says what was checked.
    """

    work: str
    time: float
    peer: str
    peer_time: float | None
    faster: float | None = None
    within: float | None = None
    sound: bool = True
    note: str = ""

    def verdict(self) -> str:
        if not self.sound:
            return "**missed**"
        if self.peer_time is None:
            return "peer missing"
        if self.faster is None and self.within is None:
            return ""
        ratio = self.time / self.peer_time
        met = ratio <= (self.within or math.inf) and 1 / ratio >= (self.faster or 0)
        return "met" if met else "**missed**"

    def markdown(self) -> str:
        peer_time = ratio = target = ""
        if self.peer_time is not None:
            peer_time, speedup = duration(self.peer_time), self.peer_time / self.time
            ratio = f"{_figure(speedup)}x faster" if self.faster else f"{_figure(1 / speedup)}x its time"
        if self.faster or self.within:
            target = f"{self.faster:g}x faster" if self.faster else f"at most {self.within:g}x"
        cells = self.work, duration(self.time), self.peer, peer_time, ratio, target, self.verdict(), self.note
        return f"| {' | '.join(cells)} |"


def duration(span: float) -> str:
    unit, size = ("s", 1) if span >= 1 else ("ms", 1e-3) if span >= 1e-3 else ("µs", 1e-6)
    return f"{_figure(span / size)} {unit}"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def print_table(rows: Iterable[Row]) -> None:
    """Print each row as soon as it is measured."""
    print("| Work | monofit | Peer | Peer's time | Ratio | Target | Result | Checks |")
    print("|---|--:|---|--:|--:|---|---|---|")
    for row in rows:
        print(row.markdown(), flush=True)
