#!/usr/bin/python3
"""Write expected.json: what deal.II makes of each case in this folder.

Build the peer first, as `tests/benchmark/peer/run --help` says.
"""
import json
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
PEER = FOLDER.parent / "benchmark" / "peer" / "run"
FIGURES = ("cells", "dofs", "steps", "mass", "l2_norm", "l2_error")


def entry(case: Path) -> str:
    done = subprocess.run([sys.executable, PEER, case], stdout=subprocess.PIPE, text=True, check=True)
    summary = json.loads(done.stdout)
    figures = {key: summary[key] for key in FIGURES if key in summary}
    return f"  {json.dumps(case.stem)}: {json.dumps(figures)}"


def main() -> None:
    entries = ",\n".join(entry(case) for case in sorted(FOLDER.glob("*.yaml")))
    (FOLDER / "expected.json").write_text(f"{{\n{entries}\n}}\n")


if __name__ == "__main__":
    main()
