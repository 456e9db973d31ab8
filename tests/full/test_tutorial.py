"""Every command of docs/tutorial.md, typed in order, and what the text says of the results."""
import os
import re
import subprocess

import pytest
from conftest import BUILD, ROOT, Run, strict_json


def test_the_tutorial_holds(tmp_path):
    text = (ROOT / "docs" / "tutorial.md").read_text()
    (tmp_path / "build").symlink_to(BUILD)
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    subprocess.run(["bash", "-e", "-c", script], cwd=tmp_path, env={**os.environ, "HOME": str(tmp_path)},
                   check=True, timeout=500)

    folder = tmp_path / "puff"
    pictures = {path.stem for path in folder.glob("*.png")}
    assert pictures == {"field", "profile", "history", "puff", "convergence", "plume"}
    stated = float(re.search(r"error of about ([\d.e-]+),", text).group(1))
    assert Run(folder / "puff.out").summary["l2_error"] == pytest.approx(stated, rel=0.1)
    right, wrong = (strict_json(folder / name / "convergence.json")[-1] for name in ("study.1", "wrong"))
    assert right["order"] == pytest.approx(5, abs=0.3) and wrong["order"] < 0.1
