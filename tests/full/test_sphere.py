"""Nair and Lauritzen's slotted cylinders and deforming flow: J. Comput. Phys. 229 (2010), 8868-8887."""
CASE = """
    define:
      T: 5
      lon: longitude*pi/180
      lat: latitude*pi/180
      moved: lon - 2*pi*t/T
      first: acos(cos(lat)*cos(lon - 5*pi/6)) <= 0.5 && (abs(lon - 5*pi/6) >= 1/12 || lat < -5/24)
      second: acos(cos(lat)*cos(lon + 5*pi/6)) <= 0.5 && (abs(lon + 5*pi/6) >= 1/12 || lat > 5/24)
    mesh: {type: hypershell, dimension: 3, radii: [1, 1.001], cells: [8, 1]}
    equation:
      axes: geographic
      velocity:
        - radius*(10/T*sin(moved)^2*sin(2*lat)*cos(pi*t/T) + 2*pi/T*cos(lat))
        - radius*10/T*sin(2*moved)*cos(lat)*cos(pi*t/T)
        - 0
    exact: 0.1 + 0.9*(first || second)
    bounds: [0.1, 1]
    boundary: {default: {flux: 0}}
    discretization: {degree: 3}
    time: {end: T}
    output: {interval: T/2}
"""


def test_slotted_cylinders_stay_within_their_bounds(dgsolve):
    run = dgsolve(CASE)
    assert run.stderr == "" and run.summary["mass_drift"] < 1e-12
    for frame in range(3):
        assert 0.1 <= run.field(frame=frame).min() and 0.8 < run.field(frame=frame).max() <= 1
    assert run.summary["l1_error"] < 0.4 * max(run.history["l1_error"])
