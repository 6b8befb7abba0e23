"""Read tables as people save them, write results safely, and save models."""

from monofit._files.reading import read_table

__all__ = ["read_table"]
