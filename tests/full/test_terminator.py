"""The terminator chemistry of Lauritzen, Conley, Lamarque, Vitt and Taylor (2015), in a deforming flow.

Sunlight splits Cl2 within a second, and Cl recombines in the dark within days. Cl + 2 Cl2 starts uniform, and
must stay so."""
import numpy as np

CASE = """
    define:
      T: 12*86400
      R: 6.371e6
      total: 4e-6
      lon: longitude*pi/180
      lat: latitude*pi/180
      moved: lon - 2*pi*t/T
      light: max(0, sin(lat)*sin(pi/9) + cos(lat)*cos(pi/9)*cos(lon - 5*pi/3))
      split: sqrt((light/4)^2 + light*total/2) - light/4
    mesh: {type: hypershell, dimension: 3, radii: [R, 1.001*R], cells: [4, 1]}
    equation:
      axes: geographic
      form: advective
      velocity:
        - radius*(10/T*sin(moved)^2*sin(2*lat)*cos(pi*t/T) + 2*pi/T*cos(lat))
        - radius*10/T*sin(2*moved)*cos(lat)*cos(pi*t/T)
        - 0
    species:
      Cl: {initial: split, source: 2*light*Cl2 - 2*Cl^2}
      Cl2: {initial: (total - split)/2, source: Cl^2 - light*Cl2}
    boundary: {default: {flux: 0}}
    discretization: {degree: 2}
    time: {end: T, scheme: auto, tolerance: 1e-4}
    output: {interval: T/4}
"""


def test_the_total_of_chlorine_stays_uniform(dgsolve):
    run = dgsolve(CASE)
    assert "imex" in run.stdout and run.summary["steps"] < 400
    for frame in range(5):
        assert np.abs((run.field("Cl", frame) + 2 * run.field("Cl2", frame)) / 4e-6 - 1).max() < 1e-10
    assert run.field("Cl").max() > 3.9e-6 and run.field("Cl2").max() > 1e-6
