"""An output folder of dgsolve, loaded into NumPy as it is asked for."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Callable, Optional, Sequence, Union
from xml.etree import ElementTree

import numpy as np

from .cells import Array, Cells, from_even_points
from .files import InputError, open_hdf5, read_json, read_table, reading


SERIES = ("solution.xdmf", "solution.hdf.series")


def _read(file: Any, name: str) -> Array:
    """Values at the Gauss-Lobatto points, from a file of either format."""
    values = np.asarray(file[name], dtype=np.float64)
    if "VTKHDF" in file:
        return from_even_points(int(file.attrs["dimension"]), int(file.attrs["degree"]), values)
    return values


def _read_cells(path: Path) -> Cells:
    with open_hdf5(path) as file:
        name = "VTKHDF/Points" if "VTKHDF" in file else "mesh/points" if "mesh" in file else "points"
        return Cells(int(file.attrs["dimension"]), int(file.attrs["degree"]), _read(file, name))


@dataclass(frozen=True)
class Frame:
    """The fields at one time."""

    time: float
    path: Path
    fields: tuple[str, ...]
    mesh_path: Path
    read_cells: Callable[[Path], Cells] = field(default=_read_cells, compare=False, repr=False)

    @property
    def cells(self) -> Cells:
        """With mesh.adapt, each frame has its own."""
        return self.read_cells(self.mesh_path)

    def __getitem__(self, name: str) -> Array:
        """A field at the points of `cells`: [point], or [point, 3] for a vector."""
        if name not in self.fields:
            raise InputError(f"{self.path}: has no field '{name}', only {', '.join(self.fields)}; "
                             "list it in output.fields")
        with open_hdf5(self.path) as file:
            return _read(file, f"VTKHDF/PointData/{name}" if "VTKHDF" in file else name)

    def scalar(self, name: str) -> Array:
        """A field, or the length of a vector field."""
        values = self[name]
        return values if values.ndim == 1 else np.asarray(np.linalg.norm(values, axis=1))


class Run:
    """It may still be running. Each part is read once, at its first use."""

    def __init__(self, folder: Union[str, "PathLike[str]"]) -> None:
        path = Path(folder)
        inside = path.is_file() and path.suffix in (".xdmf", ".series", ".json", ".csv")
        self.folder = path.parent if inside else path
        self._read_cells = lru_cache(maxsize=2)(_read_cells)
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

    @property
    def cells(self) -> Cells:
        """Those of the last frame."""
        return self.frames[-1].cells if self.frames else self._read_cells(self.folder / "mesh.h5")

    @cached_property
    def frames(self) -> list[Frame]:
        """In the order of time. The series lists only those that are completely written."""
        xdmf, vtk = (self.folder / name for name in SERIES)
        if xdmf.exists():
            with reading(xdmf):
                return [self._frame_of(grid) for grid in ElementTree.parse(xdmf).iterfind("Domain/Grid/Grid")]
        if vtk.exists():
            with reading(vtk):
                return [self._vtk_frame(entry["time"], entry["name"]) for entry in read_json(vtk)["files"]]
        return []

    def _frame_of(self, grid: ElementTree.Element) -> Frame:
        fields = grid.findall("Attribute")
        file, mesh = (self.folder / part.findtext("DataItem", "").strip().partition(":")[0]
                      for part in (fields[0], grid.findall("Geometry")[0]))
        return Frame(float(grid.findall("Time")[0].attrib["Value"]), file,
                     tuple(one.attrib["Name"] for one in fields), mesh, self._read_cells)

    def _vtk_frame(self, time: float, name: str) -> Frame:
        """The solution comes first among its fields, as in XDMF."""
        path, shared = self.folder / name, self.folder / "mesh.hdf"
        with open_hdf5(path) as file:
            present = list(file["VTKHDF/PointData"])
        fields = dict.fromkeys([one for one in self.species or ["u"] if one in present] + present)
        return Frame(float(time), path, tuple(fields), shared if shared.exists() else path, self._read_cells)

    def frame(self, time: Optional[float] = None) -> Frame:
        """The frame nearest to a time, or the last."""
        if not self.frames:
            raise InputError(f"{self.folder}: has no fields; is output.fields false?")
        wanted = self.frames[-1].time if time is None else time
        return min(self.frames, key=lambda frame: abs(frame.time - wanted))
