"""`monofit fit`."""

from monofit._cli.driver import Job, run
from monofit._cli.options import BandOptions, File, ModelOptions, OutputOptions, ReadOptions, ScreenOptions


def fit(
    file: File,
    *,
    model: ModelOptions,
    band: BandOptions,
    output: OutputOptions,
    screen: ScreenOptions,
    reading: ReadOptions,
) -> None:
    """Fit a monotone surface, test its directions, and print estimates with intervals.

    COLS is a comma-separated list, and such options may repeat. Examples:

    monofit fit ddt_tio2.csv --response micronucleated --trials cells --increasing ddt,tio2 --log ddt,tio2

    monofit fit plates.xlsx --readout inhibition --where block_id=1 --out results
    """
    from monofit._cli import fit_results as results
    from monofit._cli.analysis import analyse

    parts = (results.rows, results.lines, results.document, results.contents, results.FILES)
    run(Job("fit", analyse, (model, band), *parts), file, model, reading, screen, output)
