"""`monofit dose`."""

from dataclasses import dataclass
from typing import Annotated

from monofit._cli.driver import Job, run
from monofit._cli.options import (
    BandOptions,
    File,
    ModelOptions,
    OutputOptions,
    ReadOptions,
    ScreenOptions,
    panel,
)
from monofit.exceptions import InputError

_dose = panel("Doses")


@dataclass(frozen=True, kw_only=True)
class DoseOptions:
    """Which dose to find."""

    bmr: Annotated[float | None, _dose("The benchmark response; by default 0.1, or 1 for sd.", "X")] = None
    risk: Annotated[str | None, _dose("extra (the default), added, relative or sd.", "KIND")] = None
    effect: Annotated[float | None, _dose("An effective dose instead: 0.5 for the ED50.", "X")] = None
    target: Annotated[float | None, _dose("The dose at which the response is this value.", "X")] = None
    along: Annotated[str | None, _dose("The agent whose dose is wanted; by default each.", "COL")] = None
    at: Annotated[list[str] | None, _dose("Hold another predictor here, not at its lowest.", "COL=VALUE")] = (
        None
    )
    mixture: Annotated[list[str] | None, _dose("A fixed ratio of agents, as in a=1,b=3.", "COL=PARTS")] = None

    def __post_init__(self) -> None:
        if self.effect is not None and self.target is not None:
            raise InputError(
                "Give --effect for a fraction of the fitted range or --target for a value, not both."
            )
        if self.along and self.mixture:
            raise InputError("Give --along for one agent or --mixture for several, not both.")
        if self.effect is not None and not 0 < self.effect <= 1:
            raise InputError(
                f"--effect is a fraction of the range, such as 0.5 for the ED50, not {self.effect:g}. For "
                "the dose at which the response itself has a value, use --target."
            )

    @property
    def effective(self) -> bool:
        return self.effect is not None or self.target is not None

    @property
    def benchmark(self) -> bool:
        return not self.effective or self.bmr is not None or self.risk is not None


def dose(
    file: File,
    *,
    model: ModelOptions,
    wanted: DoseOptions,
    band: BandOptions,
    output: OutputOptions,
    screen: ScreenOptions,
    reading: ReadOptions,
) -> None:
    """Find benchmark doses (BMD, BMDL, BMDU) or effective doses such as the ED50.

    The BMDL and BMDU are each one-sided at --level. Examples:

    monofit dose tumours.csv --response cases --trials animals --increasing dose --bmr 0.1

    monofit dose plates.csv --response viability --decreasing conc --log conc --effect 0.5 --by compound
    """
    from monofit._cli import dose_results as results

    parts = (results.rows, results.lines, results.document, results.contents, results.FILES)
    run(Job("dose", results.analyse, (model, wanted, band), *parts), file, model, reading, screen, output)
