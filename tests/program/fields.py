"""Reads the frames of a result with VTK's own reader, and draws its plots."""

import pathlib
import subprocess
import xml.etree.ElementTree as ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

from harness import EXECUTABLE


def read_grid(path):
    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    errors = []
    reader.AddObserver("ErrorEvent", lambda *event: errors.append(event))
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    assert not errors and grid.GetNumberOfCells() > 0
    arrays = {"position": vtk_to_numpy(grid.GetPoints().GetData())}
    for data in (grid.GetPointData(), grid.GetCellData()):
        arrays.update({data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(data.GetNumberOfArrays())})
    assert all(np.isfinite(values).all() for values in arrays.values())
    return arrays


def frames(result):
    return [
        read_grid(result.folder / entry.get("file"))
        for entry in ElementTree.parse(result.folder / "fields.pvd").iter("DataSet")
    ]


def plot(folder, *arguments):
    return subprocess.run(
        [pathlib.Path(EXECUTABLE).with_name("splinedyn-plot"), folder, *arguments], capture_output=True, text=True
    )
