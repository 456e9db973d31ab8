"""For pvpython: prints, as JSON, what each XDMF reader finds in a series."""
import json
import sys

from paraview import simple


def survey(reader):
    reader.UpdatePipelineInformation()
    times, integral, values = list(reader.TimestepValues), simple.IntegrateVariables(Input=reader), []
    for time in times:
        integral.UpdatePipeline(time)
        result = integral.GetClientSideObject().GetOutputDataObject(0)
        values.append(result.GetPointData().GetArray("u").GetValue(0))
    arrays = {array.Name: array.GetNumberOfComponents() for array in reader.PointData}
    return {"times": times, "u": values, "arrays": arrays}


path = sys.argv[1]
print(json.dumps({"XDMFReader": survey(simple.XDMFReader(FileNames=[path])),
                  "Xdmf3ReaderS": survey(simple.Xdmf3ReaderS(FileName=[path])),
                  "Xdmf3ReaderT": survey(simple.Xdmf3ReaderT(FileName=[path]))}))
