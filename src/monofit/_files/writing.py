"""Write results so that nothing is lost or half written, and so that text stays text."""

import hashlib
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monofit.exceptions import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)
_NAME_LENGTH = 40


def check_not_input(path: Any, inputs: Iterable[Any]) -> None:
    """Refuse a path that is one of the inputs, by whatever name or link. "-" is standard input."""
    for source in inputs:
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(0) if source == "-" else os.stat(source)):
                raise InputError(
                    f"Writing {path} would replace the input. Choose another place for the output."
                )


def write_files(files: Mapping[Any, str | bytes], *, inputs: Iterable[Any] = ()) -> None:
    """Write text (as UTF-8) or bytes to each path, making folders as needed.

    All are written beside their targets and only then moved into place, so that a full disk or an interrupt
    leaves the old files as they were.
    """
    inputs = list(inputs)
    for path in files:
        check_not_input(path, inputs)
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
    staged: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{secrets.token_hex(8)}.part")
            with open(staged[target], "xb") as stream:
                stream.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, staged[target])
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close it if it is open, or write elsewhere."
        ) from error
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def csv_text(frame: "pd.DataFrame") -> str:
    """CSV with numbers in full, in which no text cell or header is a formula to a spreadsheet."""
    frame = frame.copy()
    for j, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biuf":
            cells = frame.iloc[:, j].astype(object)
            frame.isetitem(j, cells.map({cell: _inert(cell) for cell in cells.unique()}))
    frame.columns = [_inert(name) for name in frame.columns]
    return frame.to_csv(index=False, lineterminator="\n")


def csv_file(frame: "pd.DataFrame") -> str:
    """`csv_text` for a file. Excel takes a file for UTF-8 only if it starts with a byte-order mark."""
    text = csv_text(frame)
    return text if text.isascii() else "\ufeff" + text


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    cell = _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), cell)
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
    cell = re.sub(r"(?<=[;\t])(?=[=+\-@])", "'", cell)
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def safe_name(label: object) -> str:
    """A file name, without extension, that is valid everywhere and stays in its folder.

    A label that had to change gets a digest, so different labels keep different names even where the file
    system ignores case.
    """
    text = str(label)
    name = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFKC", text).lower()).strip("-")[:_NAME_LENGTH]
    if name and name == text and not _DEVICES.fullmatch(name):
        return name
    return f"{name}-{hashlib.sha256(text.encode('utf-8', 'surrogatepass')).hexdigest()[:8]}".lstrip("-")
