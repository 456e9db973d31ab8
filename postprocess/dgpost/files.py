"""The file formats, read with errors that name the file."""

import csv
import io
import json
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

import h5py


class InputError(Exception):
    """A file or a request makes no sense. The message says why."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns what goes wrong with a file into an InputError."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path}: an entry is missing: {error}") from error
    except (OSError, ValueError, TypeError, IndexError, SyntaxError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """Takes no lock, so that it never disturbs a run."""
    with reading(path), h5py.File(path, "r", locking=False) as file:
        yield file


def as_cell(folder: str) -> str:
    """A folder's name for a CSV file. One that a spreadsheet would take for a formula becomes a path."""
    return f"./{folder}" if folder.lstrip().startswith(tuple("=+-@")) else folder


def read_json(path: Path) -> Any:
    with reading(path):
        return json.loads(path.read_text(encoding="utf-8"))


def read_table(path: Path) -> dict[str, list[str]]:
    """A CSV file by column. A last row that is still being written is left out."""
    with reading(path):
        text = path.read_bytes().decode("utf-8-sig", errors="replace")
        rows = [row for row in csv.reader(io.StringIO(text[:text.rfind("\n") + 1], newline="")) if row]
        if len(rows) < 2:
            raise InputError(f"{path}: has no rows")
        return {name: [row[column] for row in rows[1:]] for column, name in enumerate(rows[0])}
