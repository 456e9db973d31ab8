"""What the plots share. Figures are made without pyplot, so they need no display."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .files import InputError


def panels(count: int, width: float = 6.4, height: float = 4.4) -> tuple[Any, list[Any]]:
    """A figure with axes in up to two columns."""
    columns = min(count, 2)
    rows = -(-count // columns)
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def label(axes: Any, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=plain(x), ylabel=plain(y), title=plain(title))


def plain(text: str) -> str:
    """Keeps Matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


def legend(axes: Any, **options: Any) -> None:
    """Given explicitly, labels may start with an underscore."""
    lines = [line for line in axes.get_lines() if not line.get_label().startswith("_child")]
    axes.legend(lines, [plain(line.get_label()) for line in lines], fontsize="small", **options)
    axes.grid(alpha=0.3)


def save(figure: Any, path: Path) -> None:
    try:
        figure.savefig(path, dpi=150, bbox_inches="tight")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {error}") from error
