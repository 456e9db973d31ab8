"""An output folder of dgsolve, loaded into NumPy as it is asked for."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Optional, Sequence, Union
from xml.etree import ElementTree

import numpy as np

from .cells import Array, Cells
from .files import InputError, open_hdf5, read_json, read_table, reading


@dataclass(frozen=True)
class Frame:
    """The fields at one time."""

    time: float
    path: Path
    fields: tuple[str, ...]

    def __getitem__(self, name: str) -> Array:
        """A field at the points of Run.cells: [point], or [point, 3] for a vector."""
        if name not in self.fields:
            raise InputError(f"{self.path}: has no field '{name}', only {', '.join(self.fields)}; "
                             "list it in output.fields")
        with open_hdf5(self.path) as file:
            return np.asarray(file[name], dtype=np.float64)

    def scalar(self, name: str) -> Array:
        """A field, or the length of a vector field."""
        values = self[name]
        return values if values.ndim == 1 else np.asarray(np.linalg.norm(values, axis=1))


class Run:
    """It may still be running. Each part is read once, at its first use."""

    def __init__(self, folder: Union[str, "PathLike[str]"]) -> None:
        path = Path(folder)
        self.folder = path.parent if path.is_file() and path.suffix in (".xdmf", ".json", ".csv") else path
        if not self.folder.is_dir():
            raise InputError(f"{path}: is no folder; give the output folder of a run")

    @staticmethod
    def names(runs: Sequence["Run"]) -> list[str]:
        """The folders' names, or their paths if those do not tell them apart."""
        names = [run.folder.resolve().name for run in runs]
        return names if len(set(names)) == len(names) else [str(run.folder) for run in runs]

    @cached_property
    def species(self) -> list[str]:
        """Their names; none if the case has only u."""
        if not (self.folder / "history.csv").exists():
            return []
        return [name.removeprefix("l2_norm_") for name in self.history if name.startswith("l2_norm_")]

    @cached_property
    def summary(self) -> dict[str, Any]:
        path = self.folder / "summary.json"
        with reading(path):
            return dict(read_json(path))

    @cached_property
    def convergence(self) -> list[dict[str, Any]]:
        """The summaries of a --convergence study, from coarse to fine."""
        path = self.folder / "convergence.json"
        if not path.exists():
            raise InputError(f"{path}: no such file; run dgsolve with --convergence")
        with reading(path):
            return [dict(summary) for summary in read_json(path)]

    @cached_property
    def history(self) -> dict[str, Array]:
        """The columns of history.csv."""
        path = self.folder / "history.csv"
        with reading(path):
            return {name: np.array(column, dtype=np.float64) for name, column in read_table(path).items()}

    @cached_property
    def cells(self) -> Cells:
        with open_hdf5(self.folder / "mesh.h5") as file:
            return Cells(int(file.attrs["dimension"]), int(file.attrs["degree"]), np.asarray(file["points"]))

    @cached_property
    def frames(self) -> list[Frame]:
        """In the order of time. The series lists only those that are completely written."""
        path = self.folder / "solution.xdmf"
        if not path.exists():
            return []
        with reading(path):
            return [self._frame_of(grid) for grid in ElementTree.parse(path).iterfind("Domain/Grid/Grid")]

    def _frame_of(self, grid: ElementTree.Element) -> Frame:
        fields = grid.findall("Attribute")
        file = fields[0].findtext("DataItem", "").strip().partition(":")[0]
        return Frame(float(grid.findall("Time")[0].attrib["Value"]), self.folder / file,
                     tuple(field.attrib["Name"] for field in fields))

    def frame(self, time: Optional[float] = None) -> Frame:
        """The frame nearest to a time, or the last."""
        if not self.frames:
            raise InputError(f"{self.folder}: has no fields; is output.fields false?")
        wanted = self.frames[-1].time if time is None else time
        return min(self.frames, key=lambda frame: abs(frame.time - wanted))
