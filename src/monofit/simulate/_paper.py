"""The values that the paper reports, for setting beside ours."""

from importlib.resources import files

import pandas as pd

from monofit.simulate._scenario import PAPER, Scenario


def with_paper(table: pd.DataFrame, scenarios: list[Scenario], file: str, on: list[str]) -> pd.DataFrame:
    """Add the paper's columns to the rows that repeat its study. Other rows get NaN."""
    with (files(__package__) / file).open(encoding="utf-8") as stream:
        paper = pd.read_csv(stream, comment="#")
    own = [scenario.name for scenario in scenarios if PAPER.get(scenario.name) is scenario]
    return table.merge(paper[paper["scenario"].isin(own)], on=on, how="left")
