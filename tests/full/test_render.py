"""dgpost render, with a real ParaView."""
import subprocess

from conftest import BUILD
from matplotlib.image import imread

CASE = """
mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [2, 2]}
equation: {source: 1}
initial: 0
boundary: {default: outflow}
discretization: {degree: 1}
time: {end: 1}
output: {interval: 0.5}
"""
SOLID = ["mesh={type: hypershell, dimension: 3, radii: [0.5, 1], cells: [4, 1]}"]


def render(run, *words):
    return subprocess.run([BUILD / "dgpost", "render", run.folder, "--size", "240", "180", *words],
                          cwd=run.folder.parent, capture_output=True, text=True, timeout=300)


def centre(path):
    return imread(path)[90, 120, :3]


def test_an_animation_goes_through_the_colours(dgsolve, tmp_path):
    """Viridis is purple at its low end, and yellow at its high end."""
    assert render(dgsolve(CASE, output="a b&é"), "--animate", "-o", "film.png").returncode == 0
    first, _, last = map(centre, sorted(tmp_path.glob("film.*.png")))
    assert abs(first - [0.27, 0, 0.33]).max() < 0.05 and abs(last - [0.99, 0.91, 0.14]).max() < 0.05


def test_a_picture_of_a_shell_at_a_time(dgsolve, tmp_path):
    run = dgsolve(CASE, sets=SOLID)
    assert render(run, "--time", "0", "--range", "0", "1").returncode == 0
    red, green, blue = centre(tmp_path / "render.png")
    assert green < 0.1 < red < blue
    refused = render(run, "--field", "error")
    assert refused.returncode == 2 and "has no field 'error'" in refused.stderr
