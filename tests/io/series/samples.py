"""One synthetic record in each format of series. Each function writes it to `path`."""

import json

import numpy as np
import openpyxl
import xarray as xr

from tests.io.series.records import CURRENTS, HOURS, LEVELS, TIMES, clock, table, with_values

FLAGGED = [5, 6, 70]  # the rows that a format with flags has 5 cm out, and marks as bad
DOUBTFUL = LEVELS + 0.05 * np.isin(HOURS, FLAGGED)


def flags(good, bad):
    return with_values([good] * HOURS.size, FLAGGED, bad)


def plain(path):
    head = "# Latitude: 58.5\n# Longitude: -3.25\ntime,level,qc\nUTC,m,"
    path.write_text(table(head, DOUBTFUL.round(3), flags(1, 4)))


def records_in_json(path):
    rows = [{"t": f"{clock(h)}", "v": v} for h, v in zip(HOURS, LEVELS, strict=True)]
    path.write_text(json.dumps({"metadata": {"lat": "58.5", "lon": "-3.25"}, "data": rows}))


def bodc(path):
    letters = with_values(flags(" ", "M"), [9], "T")
    rows = (
        f"{hour + 1:6}) {clock(hour):%Y/%m/%d %H:%M:%S} {level:9.3f}{letter} {0.1:9.3f}{letter}"
        for hour, level, letter in zip(HOURS, DOUBTFUL, letters, strict=True)
    )
    head = [
        *("Port:  P000", "Site:  Synthetic", "Latitude:  58.50000", "Longitude:  -3.25000"),
        "Datum information: The data refer to Admiralty Chart Datum (ACD)",
        "  Cycle    Date      Time    ASLVTD02   Residual",
        " Number yyyy mm dd hh mi ssf         f          f",
    ]
    path.write_text("\n".join([*head, *rows]))


def gesla(path):
    head = [
        *("SITE NAME Synthetic", "LATITUDE 58.5", "LONGITUDE -3.25", "TIME ZONE HOURS 5.5"),
        *("NULL VALUE -99.9999", "COLUMN 1 Date yyyy/mm/dd", "COLUMN 2 Time hh:mm:ss"),
        *("COLUMN 3 Observed sea level (m)", "COLUMN 4 Observed sea level QC flag"),
        "COLUMN 5 Use-in-analysis flag (1 = use, 0 = do not use)",
    ]
    ones = [1] * HOURS.size
    columns = DOUBTFUL.round(3), with_values(ones, [5, 6], 3), with_values(ones, [70], 0)
    remarks = "\n".join(f"# {line}" for line in head)
    path.write_text(table(remarks, *columns, form="%Y/%m/%d %X", delimiter=" ", hours=HOURS + 5.5))


def noos(path):
    head = "# Location : pier\n# Position : (-3.25,58.5)\n# Unit : waterlevel\n# Timezone : MET"
    path.write_text(table(head, LEVELS, form="%Y%m%d%H%M", delimiter="  ", hours=HOURS + 1))


def canadian(path):
    head = (
        "Station_Name,Synthetic\nLatitude_Decimal_Degrees,58.5\nLongitude_Decimal_Degrees,3.25\n"
        "Datum,CD\nTime_zone,EST\nSLEV=Observed Water Level\nObs_date,SLEV(metres)"
    )
    path.write_text(table(head, LEVELS, [""] * HOURS.size, form="%Y/%m/%d %H:%M", hours=HOURS - 5))


def usgs(path):
    head = (
        "# latitude: 58.5\n# longitude: -3.25\n#    TS   parameter     Description\n"
        "#  1234       00065     Gage height, feet\n"
        "agency_cd\tsite_no\tdatetime\ttz_cd\t1234_00065\t1234_00065_cd\n5s\t15s\t20d\t6s\t14n\t10s"
    )
    columns = ["EDT"] * HOURS.size, LEVELS / 0.3048, flags("A", "P")
    form = "USGS\t01000000\t%Y-%m-%d %H:%M"
    path.write_text(table(head, *columns, form=form, delimiter="\t", hours=HOURS - 4))


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["A synthetic gauge, read in", 2021])
    sheet = book.create_sheet("Levels")
    for row in (["Latitude", 58.5], ["Longitude", -3.25], [], ["Date", "Time", "Level (cm)"]):
        sheet.append([None, *row])
    for hour, level in zip(HOURS, LEVELS, strict=True):
        sheet.append([None, clock(hour).date(), clock(hour).time(), level * 100])
    book.save(path)


def gauge_dataset():
    """Packed and flagged, with a depth of one level, as Copernicus Marine's gauges are."""
    level = {"standard_name": "water_surface_height_above_reference_datum", "units": "m"}
    legend = {"flag_values": np.int8([1, 7]), "flag_meanings": "good_data bad_data"}
    dataset = xr.Dataset(
        {
            "SLEV": (("TIME", "DEPTH"), DOUBTFUL[:, None], level | {"ancillary_variables": "Q"}),
            "Q": (("TIME", "DEPTH"), flags(1, 7).astype("i1")[:, None], legend),
            "TEMP": (("TIME", "DEPTH"), 50 + LEVELS[:, None], {"units": "degree_F"}),
            "DEPH": ("DEPTH", [0.0], {"standard_name": "depth", "units": "m"}),
        },
        {
            "TIME": ("TIME", (HOURS - 6) / 24, {"units": "days since 2021-06-01 00:00:00 -6:00"}),
            "LATITUDE": np.float32(58.5),
            "LONGITUDE": np.float32(-3.25),
        },
    )
    dataset["SLEV"].encoding = {"dtype": "i2", "scale_factor": 0.001, "_FillValue": -32767}
    return dataset


def cf_classic(path):
    gauge_dataset().to_netcdf(path, engine="scipy")


def cf_hdf5(path):
    gauge_dataset().to_netcdf(path, engine="h5netcdf")


def adcp_dataset(suffix=""):
    """Two bins, whose mean is the current."""
    parts = np.array([CURRENTS.real, CURRENTS.imag, 0 * LEVELS])[:, None] * [[0.9], [1.1]]
    time, distance = f"time{suffix}", f"range{suffix}"
    return xr.Dataset(
        {f"vel{suffix}": (("dir", distance, time), parts, {"units": "m s-1"})},
        {time: (time, TIMES, {"units": "seconds since 1970-01-01"}), distance: [2.0, 6.0]},
        {"coord_sys": "earth", "latitude": 58.5, "longitude": -3.25},
    )


def dolfyn(path):
    adcp_dataset("_avg").to_netcdf(path, engine="h5netcdf")


def harmonic_station(path):
    constants = [{"name": name, "amplitude": 1.5, "phase": 98.4} for name in ("M2", "S2", "K1")]
    path.write_text(json.dumps({"id": "1", "latitude": 58.5, "harmonic_constituents": constants}))
