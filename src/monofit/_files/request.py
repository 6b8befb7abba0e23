"""What the user settled about a file, and the account that the reader gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from monofit._data.options import check_choice, check_count
from monofit.exceptions import InputError

LAYOUTS = ("auto", "table", "matrix")
CENSORED = ("limit", "half", "missing")
_LINES_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `read_table`, which documents them."""

    sheet: str | int | None = None
    layout: str = "auto"
    header: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: Sequence[str] = ()
    censored: str | None = None
    number_duplicates: bool = False

    def __post_init__(self) -> None:
        check_choice("layout", self.layout, LAYOUTS)
        if self.header is not None:
            check_count("header", self.header, 1)
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.censored is not None:
            check_choice("censored", self.censored, CENSORED)
        delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.delimiter or "", self.delimiter)
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise InputError(f"delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
        missing = list(self.missing) if isinstance(self.missing, list | tuple | set) else [self.missing]
        object.__setattr__(self, "delimiter", delimiter)
        object.__setattr__(self, "missing", tuple(str(word).strip().casefold() for word in missing))


@dataclass
class Account:
    """How a file was read, filled in step by step."""

    form: list[str] = field(default_factory=list)
    """Phrases such as "UTF-8" and "comma-separated"."""
    notes: list[str] = field(default_factory=list)
    """Sentences on what was skipped or converted."""
    doubts: list[str] = field(default_factory=list)
    """Sentences on guesses that could be wrong. They become warnings."""


def option(name: str, value: object) -> str:
    """An option as both kinds of user would type it."""
    flag = f"--{name.replace('_', '-')}"
    typed = value if str(value).isalnum() else repr(value)
    return f"{flag if value is True else f'{flag} {typed}'} (in Python, {name}={value!r})"


def name_lines(lines: Sequence[int]) -> str:
    """Line numbers for a message, with a long list cut short."""
    distinct = list(dict.fromkeys(lines))
    text = ", ".join(map(str, distinct[:_LINES_SHOWN]))
    more = f" and {len(distinct) - _LINES_SHOWN:,} more" if len(distinct) > _LINES_SHOWN else ""
    return f"line{'s' if len(distinct) > 1 else ''} {text}{more}"


def quote(text: object, limit: int = 60) -> str:
    """A cell or a line for a message."""
    text = str(text)
    return repr(text if len(text) <= limit else text[:limit] + "...")
