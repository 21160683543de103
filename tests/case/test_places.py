"""Positions in degrees, GeoJSON areas, and roughness that varies."""

import json
import random

import numpy as np
import pyproj
import pytest

from tests.plans import plan_for
from tests.support import GRAVITY, channel, raster, simulate
from tidalmpi.errors import InputError
from tidalmpi.io.gis.shapes import read_shapes

CRS = "EPSG:32619"
TO_DEGREES = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform
SQUARE = np.array([[0, 0], [400, 0], [400, 300], [0, 300], [0, 0]]) + np.array([500000, 4980000])


def in_degrees(x, y):
    return dict(zip(("lon", "lat"), TO_DEGREES(x, y), strict=True))


def collection(ring, **more):
    polygon = {"type": "Polygon", "coordinates": [np.asarray(ring).tolist()]}
    feature = {"type": "Feature", "properties": {"Name": "reef"}, "geometry": polygon}
    return json.dumps({"type": "FeatureCollection", "features": [feature], **more})


def test_positions_in_degrees_land_on_the_map(tmp_path):
    # The zone's central meridian is at 500 km, and the equator at 0.
    grid = {"centre": {"Lat": 0, "Longitude": -69}}
    line = [in_degrees(500200, -300), in_degrees(500200, 300)]
    case = channel(1000, 400, 9, 100, crs=CRS, grid=grid, stations={"a": in_degrees(499750, 150)})
    case["boundaries"][1] = {"line": line, "level": 0}
    regional = plan_for(tmp_path, case).regional
    np.testing.assert_allclose(regional.grid.frame.origin, (499500, -200), atol=1e-6)
    assert regional.stations == {"a": (3, 2)} and regional.grid.water.sum() == 7 * 4
    for change, message in (
        ({"crs": None}, "needs a valid `crs`"),
        ({"stations": {"a": {"lon": 45, "lat": -169}}}, "not on the Earth"),
    ):
        with pytest.raises(InputError, match=message):
            plan_for(tmp_path, case | change)


def test_geojson_in_degrees_or_on_the_map(tmp_path):
    path, degrees = tmp_path / "a.geojson", np.column_stack(TO_DEGREES(*SQUARE.T))
    next_zone = np.column_stack(pyproj.Transformer.from_crs(CRS, 32620).transform(*SQUARE.T))
    stated = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32620"}}
    for text in (collection(degrees), collection(SQUARE), collection(next_zone, crs=stated)):
        path.write_text(text, encoding="utf-16")
        bounds = read_shapes(path, CRS, "reef")[0].geometry.bounds
        np.testing.assert_allclose(bounds, (500000, 4980000, 500400, 4980300), atol=0.01)
    for ring, feature, message in (
        (degrees, "reed", "did you mean 'reef'"),
        (degrees[[0, 2, 1, 3, 0]], None, "not valid"),
        (degrees[:, ::-1], None, "longitude first"),
    ):
        path.write_text(collection(ring))
        with pytest.raises(InputError, match=message):
            read_shapes(path, CRS, feature)


def test_any_edit_of_geojson_gives_an_area_or_an_input_error(tmp_path):
    chance, accepted, path = random.Random(5), 0, tmp_path / "a.geojson"
    for _ in range(200):
        text = list(collection(SQUARE))
        text[chance.randrange(len(text))] = chance.choice([*'0[],"e-', "", "null", "[]"])
        path.write_text("".join(text))
        try:
            accepted += read_shapes(path, CRS)[0].geometry.area > 0
        except InputError:
            continue
    assert 0 < accepted < 200


def test_regions_lie_over_the_file_and_the_file_over_the_default(tmp_path):
    mapped = raster(tmp_path, np.array([[0.001, 0.002, 0.004]]), 100)
    roughness = mapped | {"default": 0.03, "regions": {"reef": 0.1}}
    regions = {"reef": [[250, 0], [400, 0], [400, 100], [250, 100]]}
    case = channel(500, 100, 9, 100, physics={"roughness": roughness}, regions=regions)
    found = plan_for(tmp_path, case).regional.grid.roughness
    np.testing.assert_allclose(found, [[0.001, 0.002, np.sqrt(0.004 * 0.1), 0.1, 0.03]])
    roughness |= raster(tmp_path, np.full((1, 3), 55.0), 100)
    with pytest.raises(InputError, match="give z0 in metres"):
        plan_for(tmp_path, case)


def test_the_slope_follows_each_reachs_roughness(tmp_path):
    physics = {"roughness": {"default": 0.002, "regions": {"reef": 0.05}}}
    regions = {"reef": [[10000, 0], [20000, 0], [20000, 400], [10000, 400]]}
    case = channel(20000, 400, 20, 400, speed=1, physics=physics, regions=regions)
    last = simulate(tmp_path, case).last.isel(y=0)
    for cell, z0 in ((20, 0.002), (45, 0.05)):
        law = (0.4 / (np.log(20 / z0) - 1)) ** 2 / (GRAVITY * 20)
        assert (last.level[cell - 1] - last.level[cell + 1]) / 800 == pytest.approx(law, rel=0.15)
