"""Plain tables for a study's repr."""

from collections.abc import Mapping

import pandas as pd

from monofit._data.text import printable


def text_table(table: pd.DataFrame, formats: Mapping[str, str]) -> str:
    """Aligned columns, without those that are empty. `formats` gives the numbers' specifications."""
    columns = []
    for name, values in table.dropna(axis=1, how="all").items():
        numeric = pd.api.types.is_numeric_dtype(values)
        spec = formats.get(name, "g") if numeric else ""
        cells = [printable(name), *("" if pd.isna(v) else printable(format(v, spec)) for v in values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
