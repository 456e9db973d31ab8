"""Prints the observed orders with each term of the equation, as the table of docs/verification.md.

Usage: python3 terms.py DGSOLVE [DEGREE...]. Exits with 1 if an order does not round to degree + 1.
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path

LINE = ["mesh={type: cartesian, lower: [0], upper: [1], cells: [4]}", "equation.velocity=[0.5*x]",
        "exact=2 + cos(4*x)*exp(-t)"]

# Overrides of terms.yaml.
TERMS = {
    "A capacity that varies": ["equation.capacity=2 + sin(x + 2*y)"],
    "A diagonal tensor on a box": ["mesh.map=null", "equation.diffusivity=[0.03*(1 + y), 0.01*(1 + x)]"],
    "A full tensor": ["equation.diffusivity=[[0.03, 0.01*cos(x + y)], [0.01*cos(x + y), 0.02]]"],
    "A tensor that turns in time": ["equation.diffusivity=[[0.03, 0.01*sin(9*t)], [0.01*sin(9*t), 0.02]]"],
    "Dispersivity": ["equation.diffusivity=0", "equation.dispersivity=[0.04, 0.01]"],
    "The advective form": ["equation.form=advective"],
    "Geographic axes on a ring": [
        "mesh={type: hypershell, dimension: 2, radii: [0.5, 1], cells: [2, 1]}", "equation.axes=geographic",
        "equation.velocity=[1, 0.2]", "equation.diffusivity=[0.03, 0.01]"],
    "Two Gmsh regions, with jumps": [
        "mesh={type: gmsh, file: two-regions.msh}", "define={k: {steel: 0.01, wood: 0.001}}",
        "equation={capacity: {steel: 3, default: 0.5}, diffusivity: [k, 2*k], source: manufactured}",
        "exact=0.001*sin(4*x - 2)/k*cos(3*y - t)"],
    "A point source on a face, in 1D": [
        *LINE, "equation={diffusivity: 0.02, point_sources: [{at: [0.5], rate: 0.16*exp(0.32*t)}]}",
        "exact=exp(0.32*t - 4*abs(x - 0.5))"],
    "Two species that react": [
        "species.A={source: manufactured - 3*A*B}",
        "species.B={source: manufactured + A^2, exact: cos(x + 3*y + t)}"],
    "1D": LINE,
    "Axial symmetry in 1D": [*LINE, "mesh.symmetry=axial"],
    "Spherical symmetry": [*LINE, "mesh.symmetry=spherical"],
    "Axial symmetry in 2D": ["mesh.symmetry=axial"],
}


def study(program: str, overrides: list[str], degree: int) -> tuple[float, float]:
    """The error on the fourth mesh and its order, of the worst species."""
    with tempfile.TemporaryDirectory() as folder:
        sets = [f"--set={entry}" for entry in (*overrides, f"discretization.degree={degree}")]
        subprocess.run([program, str(Path(__file__).with_name("terms.yaml")), "-q", "--output", folder,
                        "--convergence", "4", *sets], check=True)
        finest = json.loads(Path(folder, "convergence.json").read_text())[-1]
    return max(one["l2_error"] for one in finest.get("species", {"u": finest}).values()), finest["order"]


def main(program: str, *words: str) -> int:
    degrees = [int(word) for word in words] or [2, 3]
    print("| With |" + "".join(f" Degree {degree}: L2 error | Order |" for degree in degrees))
    print("|---" * (1 + 2 * len(degrees)) + "|")
    missed = False
    for name, overrides in TERMS.items():
        results = [study(program, overrides, degree) for degree in degrees]
        columns = "".join(f" {error:.2e} | {order:.2f} |" for error, order in results)
        print(f"| {name} |{columns}", flush=True)
        missed |= any(round(order) != degree + 1 for (_, order), degree in zip(results, degrees))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
