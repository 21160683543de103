"""Results that were damaged between one command and the next."""

import json
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest

from tests.damage import assert_survives_damage
from tests.synthetic_study import SyntheticStudy
from tidalmpi import InputError, remake_report
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.layers import equal_layers
from tidalmpi.io.results import formats
from tidalmpi.io.results.layout import read_layout
from tidalmpi.io.results.map_export import export_folder
from tidalmpi.io.results.modelled import read_modelled
from tidalmpi.io.results.netcdf import FileLayout, create
from tidalmpi.io.results.variables import read_variables


def write_result(path):
    layout = FileLayout("bay", "EPSG:32619")
    layout.add_time(datetime(2020, 1, 1, tzinfo=UTC))
    if path.stem == "fields":
        layout.add_map(Frame((500_000, 0), 4, 3, 10, 10, 30), np.full((3, 4), -9.0))
        layout.add("level", ("time", "y", "x"))
    else:
        layout.add_layers(equal_layers(2))
        layout.add("station_name", ("station",), ["a"])
        for name, value in {"x": 500_000.0, "y": 0.0, "bed": -9.0}.items():
            layout.add(name, ("station",), [value])
        layout.add("level", ("time", "station"), coordinates="x y")
        for name in "uv":
            layout.add(name, ("time", "station", "layer"), coordinates="x y")
    with create(path, layout, records=2) as write:
        for name in (name for name, own in layout.variables.items() if own.data is None):
            write(name, (slice(None),), 1.0)
    return path


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("stations.nc", read_modelled),
        ("fields.nc", read_variables),
        ("fields.nc", lambda path: export_folder(path.parent)),
    ],
    ids=["stations", "fields", "export"],
)
def test_damaged_netcdf_gives_values_or_a_message(tmp_path, name, read):
    assert_survives_damage(write_result(tmp_path / name), read, rounds=40)


def test_a_header_that_lists_too_much_is_not_believed(tmp_path):
    with h5py.File(write_result(tmp_path / "stations.nc"), "r+") as file:
        file["level"].resize(10**7, axis=0)
    with pytest.raises(InputError, match="more values than it can hold"):
        read_modelled(tmp_path / "stations.nc")


@pytest.fixture
def placement(tmp_path):
    (tmp_path / "placement.json").write_text(json.dumps(SyntheticStudy().placement(), indent=1))
    return tmp_path / "placement.json"


def test_a_damaged_placement_gives_turbines_or_a_message(placement):
    crs = formats.read_result(placement)["crs"]
    assert_survives_damage(placement, lambda path: read_layout(path, crs), rounds=40)


@pytest.mark.parametrize("text", ["[" * 100_000, '{"format_version": 1, "layouts": 3}'], ids=len)
def test_json_of_another_shape_is_refused(placement, text):
    placement.write_text(text)
    with pytest.raises(InputError, match="is damaged"):
        formats.read_result(placement)


def test_json_over_the_limit_is_refused(placement, monkeypatch):
    monkeypatch.setattr(formats, "MOST_RESULT_BYTES", 100)
    with pytest.raises(InputError, match="is over"):
        formats.read_result(placement)


@pytest.mark.parametrize("name", ["placement.json", "placement.nc", "fields.nc"])
def test_report_refuses_a_damaged_result(tmp_path, name):
    SyntheticStudy().write(tmp_path)
    content = (tmp_path / name).read_bytes()
    spoilt = content.replace(b'"rules"', b'"rule"') if "json" in name else content[:999]
    (tmp_path / name).write_bytes(spoilt)
    with pytest.raises(InputError, match="is damaged"):
        remake_report(tmp_path)
