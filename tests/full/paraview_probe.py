"""For pvpython: prints, as JSON, the times of a series and, at each, an array's value at some points."""
import json
import sys

from paraview import servermanager, simple

path, name, points = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
reader = simple.OpenDataFile(path)
reader.UpdatePipelineInformation()
probe = simple.ProbeLocation(Input=reader, ProbeType="Fixed Radius Point Source",
                             ComputeTolerance=0, Tolerance=1e-9)
times, values = list(reader.TimestepValues), []
for time in times:
    values.append([])
    for point in points:
        probe.ProbeType.Center = (point + [0, 0])[:3]
        probe.UpdatePipeline(time)
        values[-1].append(servermanager.Fetch(probe).GetPointData().GetArray(name).GetValue(0))
print(json.dumps({"times": times, "values": values}))
