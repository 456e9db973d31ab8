"""Writes wind.nc for wind.yaml: a made-up day of coastal winds, every 3 hours on a grid of 5 km."""

from pathlib import Path

import netCDF4
import numpy as np

axes = {"time": (np.arange(0, 25, 3), "hours since 2024-07-01 00:00"),
        "y": (np.arange(0, 41, 5), "km"),
        "x": (np.arange(0, 61, 5), "km")}
hour, y, x = np.meshgrid(*(values for values, _ in axes.values()), indexing="ij")
breeze = np.sin(2 * np.pi * (hour - 9) / 24)  # from the sea by day, from the land by night
bend = np.pi * (x / 60 + hour / 48)
winds = {"u10": 1.5 + 0.5 * np.sin(np.pi * y / 40), "v10": breeze + 0.6 * np.cos(bend)}

with netCDF4.Dataset(Path(__file__).with_suffix(".nc"), "w") as file:
    for name, (values, units) in axes.items():
        file.createDimension(name, len(values))
        file.createVariable(name, "f4", [name])[:] = values
        file[name].units = units
    for name, values in winds.items():
        file.createVariable(name, "f4", list(axes))[:] = values
        file[name].units = "m s-1"
