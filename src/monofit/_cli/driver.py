"""What fit, dose and synergy share: read the file, analyse one block or screen many, print and write."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from monofit._cli import terminal
from monofit._cli.options import ModelOptions, OutputOptions, ReadOptions, ScreenOptions

if TYPE_CHECKING:
    from monofit._files.table import Table


@dataclass(frozen=True)
class Job:
    """A command's work on one block. It is sent to other processes, so its functions must be importable."""

    name: str
    analyse: Callable[..., Any]
    options: tuple[Any, ...]
    """What `analyse` takes between the table and the output options."""
    rows: Callable[[Any], list[dict[str, Any]]]
    """From an analysis, its rows in a screen; then its printed lines, its JSON, and the text of its files."""
    lines: Callable[[Any], list[str]]
    document: Callable[[Any], dict[str, Any]]
    contents: Callable[[Any, str], Sequence[str | None]]
    files: Sequence[str]

    def written(self, analysis: Any, source: str) -> dict[str, str]:
        """The text of each file that this analysis has."""
        texts = zip(self.files, self.contents(analysis, source), strict=True)
        return {name: text for name, text in texts if text is not None}


def run(
    job: Job,
    file: str,
    model: ModelOptions,
    reading: ReadOptions,
    screen: ScreenOptions,
    output: OutputOptions,
) -> None:
    """Screen the file if --by or its layout splits it into blocks, and else analyse it whole."""
    from monofit._cli.selection import find_columns, select_rows, varying_blocks

    table = select_rows(reading.read(file), model.where)
    asked, implied = find_columns(table, screen.by), varying_blocks(table)
    if not asked and not implied:
        return _run_one(job, file, table, output)
    from monofit._cli.screening import run_screen

    if added := [name for name in implied if name not in asked]:
        terminal.tell(
            f"The file holds several blocks, told apart by {', '.join(added)}. Each is taken alone."
        )
    run_screen(job, file, table, [*asked, *added], screen, output)


def _run_one(job: Job, file: str, table: "Table", output: OutputOptions) -> None:
    from monofit._cli.formatting import json_text
    from monofit._files.writing import check_not_input, write_files

    for path in [output.out / name for name in job.files] if output.out else []:
        check_not_input(path, [file])
    analysis = job.analyse(table, *job.options, output)
    if not output.as_json:
        terminal.show(*job.lines(analysis))
    if output.out:
        texts = job.written(analysis, table.source)
        write_files({output.out / name: text for name, text in texts.items()}, inputs=[file])
        terminal.tell(f"Wrote {', '.join(texts)} to {output.out}.")
    if output.as_json:
        terminal.show_data(json_text(job.document(analysis)))
