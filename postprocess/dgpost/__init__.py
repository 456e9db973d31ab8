"""Read, plot and compare the results of dgsolve."""

from .cells import Cells
from .files import InputError
from .run import Frame, Run

__all__ = ["Cells", "Frame", "InputError", "Run"]
