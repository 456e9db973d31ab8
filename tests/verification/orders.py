"""Prints the observed orders on the box and the shell, as the table of docs/verification.md.

Usage: python3 orders.py DGSOLVE [DEGREE...]. Exits with 1 if an order does not round to degree + 1.
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path


def study(program, name, degree):
    """The summary of the finest mesh. Low degrees need a fourth mesh to settle."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program, Path(__file__).with_name(f"{name}.yaml"), "-q", "--output", folder,
                        "--convergence", "4" if degree < 4 else "3", f"--set=discretization.degree={degree}"],
                       check=True)
        return json.loads(Path(folder, "convergence.json").read_text())[-1]


def main(program, *degrees):
    print("| Degree | Box: cells | L2 error | Order | Shell: cells | L2 error | Order |\n" + "|---" * 7 + "|")
    missed = False
    for degree in map(int, degrees or range(1, 9)):
        finest = [study(program, name, degree) for name in ("box", "shell")]
        columns = "".join(f" {s['cells']:,} | {s['l2_error']:.2e} | {s['order']:.2f} |" for s in finest)
        print(f"| {degree} |{columns}", flush=True)
        missed |= any(round(s["order"]) != degree + 1 for s in finest)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
