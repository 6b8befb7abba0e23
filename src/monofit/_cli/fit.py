"""`monofit fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from monofit._cli import terminal
from monofit._cli.options import BandOptions, File, ModelOptions, OutputOptions, ReadOptions

if TYPE_CHECKING:
    from monofit._files.table import Table


def fit(
    file: File, *, model: ModelOptions, band: BandOptions, output: OutputOptions, reading: ReadOptions
) -> None:
    """Fit a monotone surface, test its directions, and print estimates with intervals.

    COLS is a comma-separated list, and such options may repeat. Examples:

    monofit fit ddt_tio2.csv --response micronucleated --trials cells --increasing ddt,tio2 --log ddt,tio2

    monofit fit plates.xlsx --readout inhibition --where block_id=1 --out results
    """
    from monofit._cli.formatting import json_text
    from monofit._cli.selection import block_title, select_rows, split_blocks, varying_blocks
    from monofit._files.writing import safe_name

    table = select_rows(reading.read(file), model.where)
    by = varying_blocks(table)
    if not by:
        document = _fit_block(table, file, output.out, model, band, output)
    else:
        terminal.tell(f"The file holds several blocks, told apart by {', '.join(by)}. Each is fitted alone.")
        document = {"blocks": []}
        for labels, block in split_blocks(table, by):
            folder = output.out and output.out / safe_name("-".join(["block", *labels.values()]))
            with terminal.about(block_title(labels)):
                document["blocks"].append(
                    {"block": labels, **_fit_block(block, file, folder, model, band, output)}
                )
            if not output.as_json:
                terminal.show("")
    if output.as_json:
        terminal.show_data(json_text(document))


def _fit_block(
    table: "Table",
    file: str,
    folder: Path | None,
    model: ModelOptions,
    band: BandOptions,
    output: OutputOptions,
) -> dict[str, Any]:
    """Analyse one block and write its files. Print it, or return it for --json."""
    from monofit._cli import fit_results
    from monofit._cli.analysis import analyse
    from monofit._files.writing import check_not_input, write_files

    paths = [folder / name for name in fit_results.FILES] if folder else []
    for path in paths:
        check_not_input(path, [file])
    analysis = analyse(table, model, band, output)
    if not output.as_json:
        terminal.show(*fit_results.lines(analysis))
    if paths:
        write_files(
            dict(zip(paths, fit_results.contents(analysis, table.source), strict=True)), inputs=[file]
        )
        terminal.tell(f"Wrote {', '.join(fit_results.FILES)} to {folder}.")
    return fit_results.document(analysis) if output.as_json else {}
