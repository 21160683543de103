"""One station of the stations.nc that a run wrote."""

from tidalmpi.io.formats import FileFormat, InputFile
from tidalmpi.io.netcdf_input import UnfitError, opened
from tidalmpi.io.results.modelled import read_modelled
from tidalmpi.io.series.columns import station_among
from tidalmpi.io.series.currents import Currents
from tidalmpi.io.series.netcdf.dataset import variables_of
from tidalmpi.io.series.samples import Samples
from tidalmpi.io.series.sources import Options


def is_of_a_run(file: InputFile) -> bool:
    return {"station_name", "level", "u", "v", "bed"} <= set(variables_of(file))


def read_station_of_run(file: InputFile, options: Options) -> Samples | Currents:
    with opened(file):  # which names the file in any error
        stations = read_modelled(file.path)
        try:
            station = list(stations.values())[station_among(list(stations), options.id)]
        except ValueError as error:
            raise UnfitError(str(error)) from None
    if options.kind == "current":
        return Currents(station.times, station.profile, True, fractions=station.sigma.fractions)
    return Samples(station.times, station.level, True)


RUN_STATIONS = FileFormat("a run's stations", is_of_a_run, read_station_of_run, binary=True)
