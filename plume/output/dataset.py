"""A result as an xarray dataset."""

from dataclasses import replace

import numpy as np
import xarray

from plume.output import layout
from plume.result import Result


def to_dataset(result: Result) -> xarray.Dataset:
    """The variables of the result's file, in memory, with times in seconds and observers indexed by name."""
    variables = layout.whole_variables(result)
    stacks = {}
    for index, frame in enumerate(result.frames):
        for name, part in layout.frame_variables(result, frame).items():
            if index == 0:
                stacks[name] = np.empty((len(result.frames), *np.shape(part.values)))
                variables[name] = replace(part, values=stacks[name])
            stacks[name][index] = part.values
    contents = {
        name: (variable.dimensions, variable.values, variable.attributes)
        for name, variable in variables.items()
    }
    dataset = xarray.decode_cf(xarray.Dataset(contents, attrs=layout.attributes(result)), decode_times=False)
    return dataset.load().assign_coords(sensor=dataset.sensor_name, probe=dataset.probe_name)
