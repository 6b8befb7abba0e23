"""`monofit synergy`."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from monofit._cli.driver import Job, run
from monofit._cli.options import File, ModelOptions, OutputOptions, ReadOptions, ScreenOptions, panel
from monofit.exceptions import InputError

_synergy = panel("Synergy")


class Reference(StrEnum):
    bliss = "bliss"
    hsa = "hsa"
    loewe = "loewe"


@dataclass(frozen=True, kw_only=True)
class SynergyOptions:
    """What to compare the combinations with, and on which scale."""

    reference: Annotated[Reference, _synergy("bliss, hsa or loewe.", "NAME", case_sensitive=False)] = (
        Reference.bliss
    )
    full_effect: Annotated[float, _synergy("100 if the response is a percentage, 1 if a fraction.", "X")] = (
        100
    )

    def __post_init__(self) -> None:
        if not 0 < self.full_effect < math.inf:
            raise InputError(
                f"--full-effect must be above 0, not {self.full_effect:g}: 100 for a percentage or 1 for a "
                "fraction, for viability too."
            )


def synergy(
    file: File,
    *,
    model: ModelOptions,
    wanted: SynergyOptions,
    output: OutputOptions,
    screen: ScreenOptions,
    reading: ReadOptions,
) -> None:
    """Score the synergy of two or three agents against Bliss, HSA or Loewe.

    Say whether the response is inhibition or viability: with --readout for a dose matrix or a SynergyFinder
    file, and otherwise by naming the doses with --increasing or --decreasing. Examples:

    monofit synergy plates.csv --readout inhibition --out results

    monofit synergy wells.csv --response alive --decreasing a,b --log a,b --full-effect 1 --reference loewe
    """
    from monofit._cli import synergy_results as results

    parts = (results.rows, results.lines, results.document, results.contents, results.FILES)
    run(Job("synergy", results.analyse, (model, wanted), *parts), file, model, reading, screen, output)
