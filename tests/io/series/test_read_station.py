"""Harmonic station files."""

import json
import random
import re

import pytest

from tidalmpi.errors import InputError
from tidalmpi.io.series.station import Station, read_station, read_stations

M2 = {"name": "M2", "amplitude": 2.5, "phase": 98.4}
RECORD = {"name": "Bay", "latitude": 44.9, "harmonic_constituents": [M2]}


@pytest.fixture
def read(tmp_path):
    def read(record):
        text = record if isinstance(record, str) else json.dumps(record)
        (tmp_path / "gauge.json").write_text(text, encoding="utf-16")
        return read_station(tmp_path / "gauge.json")

    return read


def test_a_noaa_station(data):
    station = read_station(data / "cobscook/noaa_8410140.json")
    assert (station.name, round(station.latitude, 1)) == ("EASTPORT", 44.9)
    assert station.constituents["M2"] == (2.648, 98.4)
    assert station.constituents["LAM2"] == (0.051, 122.4)


def test_optional_keys(read):
    station = read({"units": "feet", "harmonic_constituents": [M2]})
    assert station == Station("gauge", None, {"M2": (2.5 * 0.3048, 98.4)})


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ('{\n"name": }', "line 2: not valid JSON"),
        ('{"name": "a", "name": "b"}', "repeated"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ([RECORD, RECORD], "one station"),
        ({"offsets": {"reference": "noaa/8410140"}}, "reference station, noaa/8410140"),
        ({**RECORD, "kind": "current"}, "current station"),
        ({**RECORD, "latitude": -122}, "longitude"),
        ({"harmonic_constituents": [M2, M2]}, "M2 is listed twice"),
        ({"harmonic_constituents": [{**M2, "amplitude": -1}]}, "negative"),
        ({"harmonic_constituents": [{**M2, "amplitude": True}]}, "must be a number"),
        ({"harmonic_constituents": [{**M2, "phase": float("nan")}]}, "must be a number"),
        ({"harmonic_constituents": [{"name": "M2", "amplitude": 1}]}, 'M2 has no "phase"'),
    ],
)
def test_refusals(read, record, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(record)


def test_any_values_give_a_station_or_an_input_error(read):
    chance = random.Random(1)
    values = [None, True, -1, 10**400, 1.5, "", "x", [], [[]], {}, [{}], M2, [M2]]
    outcomes = set()
    for _ in range(200):
        entry = {**M2, chance.choice(list(M2)): chance.choice(values)}
        key = chance.choice([*RECORD, "units", "offsets", "kind"])
        try:
            outcomes.add(type(read({"harmonic_constituents": [entry], key: chance.choice(values)})))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Station, InputError}


def test_one_of_several_is_chosen_by_id_or_name(read, tmp_path):
    other = {"id": "noaa/7", "name": "Inner Bay", "harmonic_constituents": [{**M2, "phase": 120}]}
    read([RECORD])
    path = tmp_path / "gauge.json"
    path.write_text(json.dumps([RECORD, other, {**other, "id": "noaa/8"}]))
    assert read_station(path, "bay").constituents["M2"][1] == 98.4
    assert read_station(path, "7") == read_station(path, "NOAA/7") != read_station(path, "8")
    with pytest.raises(InputError, match=re.escape("Inner Bay (7), Inner Bay (8); choose one")):
        read_station(path, "inner  bay")
    with pytest.raises(InputError, match="did you mean 'Inner Bay'"):
        read_station(path, "Iner Bay")


def test_noaas_own_description_of_a_station_is_in_feet(data):
    seattle = read_station(data / "formats/coops_9447130_mdapi.json")
    assert seattle.constituents["M2"] == (3.49 * 0.3048, 10.8)
    assert (seattle.longitude, seattle.assumed_unit) == (-122.3393, None)


@pytest.mark.parametrize(
    ("name", "m2"),
    [("8410715", (2.733, 106.7)), ("8410714", (2.418, 117.3)), ("8410864", (2.401, 135.5))],
)
def test_cobscooks_gauges(data, name, m2):
    assert read_station(data / f"cobscook/noaa_{name}.json").constituents["M2"] == m2


def test_files_of_gauges_and_current_stations(data):
    with pytest.raises(InputError, match="subordinate"):
        read_station(data / "cobscook/noaa_8410875.json")
    bay = data / "sfbay/noaa_stations.json"
    assert [station.kind for station in read_stations(bay)].count("current") == 51
    assert read_station(bay, "9414290").constituents["M2"] == (0.576, 208.2)
    passage = read_stations(data / "puget/noaa_stations.json")[-1]
    assert (passage.label, passage.assumed_unit) == ("Rich Passage (ks0101)", "knots")
    assert passage.constituents["M2"] == pytest.approx((1.143 * 0.514444, 304.2), rel=1e-5)
    assert (passage.flood_direction, passage.mean) == pytest.approx((297.4, -0.13376), abs=1e-4)


def test_the_users_unit_overrides_that_of_the_stations_that_it_could_be_for(tmp_path):
    constants = [{"name": "M2", "amplitude": 10, "phase": 0}]
    gauge = {"id": "gauge", "units": "meters", "harmonic_constituents": constants}
    meter = gauge | {"id": "meter", "units": "cm/s", "kind": "current"}
    (path := tmp_path / "stations.json").write_text(json.dumps([gauge, meter]))
    gauge, meter = read_stations(path, "ft")
    assert [one.constituents["M2"][0] for one in (gauge, meter)] == pytest.approx([3.048, 0.1])
    assert "overridden by `units: ft`" in gauge.unit_note and meter.unit_note is None
