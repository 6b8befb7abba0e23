"""Markdown tables for the benchmarks' output."""


def print_rows(header, rows):
    """Print each row as soon as it is computed, and return them all."""
    print("|", " | ".join(header), "|")
    print("|" + "---|" * len(header))
    printed = []
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
        printed.append(row)
    print()
    return printed


def verdict(met):
    return "met" if met else "**missed**"
