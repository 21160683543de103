"""Exclusions of every shape, their buffers, and the parts of areas that have no effect."""

import json

import numpy as np
import pyproj
import pytest
import shapely

import tidalmpi
from tests.placing import place
from tests.plans import plan_for
from tests.support import DISC, channel, merged, write_case
from tidalmpi.io.gis.shapes import read_shapes
from tidalmpi.placement.sites import permitted_sites
from tidalmpi.planning.exclusions import exclusions_of
from tidalmpi.planning.rules import rules_of

LEASE = [[200, 60], [600, 60], [600, 340], [200, 340]]
CABLE, WRECK, REEF = [[0, 150], [800, 230]], [420, 300], [[220, 70], [280, 70], [250, 110]]
ASHORE = [[-900, 0], [-800, 0], [-800, 90]]
LINE, POINT = shapely.LineString(CABLE), shapely.Point(WRECK)
POLYGON = shapely.Polygon(REEF)


def site(**placement):
    section = {"device": "d", "count": 1, "footprint": LEASE, "heading": 90} | placement
    return channel(800, 400, 40, 40, 2, devices={"d": DISC}, placement=section)


def survey(folder, **geometries):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape}
        for name, given in geometries.items()
        for shape in [getattr(given, "__geo_interface__", given)]
    ]
    path = folder / "survey.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def notes_of(folder, case):
    return tidalmpi.check(write_case(folder, case))


@pytest.mark.parametrize(
    "shape",
    [
        LINE,
        POINT,
        shapely.Point(*WRECK, -30),
        shapely.MultiPoint([WRECK, [300, 100]]),
        shapely.MultiLineString([CABLE, [[500, 0], [510, 400]]]),
        shapely.GeometryCollection([POINT, shapely.GeometryCollection([LINE])]),
    ],
)
def test_rotors_keep_a_width_from_every_line_and_point(tmp_path, shape):
    case = site(exclusions=survey(tmp_path, reef=POLYGON, other=shape))
    x, y = permitted_sites(rules_of(plan_for(tmp_path, case)), fine=True)[:, :2].T
    rotors = shapely.linestrings(np.array([[x, y - 10], [x, y + 10]]).transpose(2, 0, 1))
    assert 20 <= shapely.distance(rotors, shape).min() < 21
    assert 0 < shapely.distance(rotors, POLYGON).min() < 1
    assert "Rotors keep one width (20 m)" in notes_of(tmp_path, case)


@pytest.mark.parametrize(
    ("for_all", "expected"), [(None, [20, 35, 0]), (8, [8, 35, 8]), ("1.5 widths", [30, 35, 30])]
)
def test_an_exclusions_own_buffer_replaces_the_one_for_all(tmp_path, for_all, expected):
    parts = ["cable", {"point": WRECK, "buffer": 35}, REEF]
    case = site(exclusions=parts, exclusion_buffer=for_all)
    case["regions"] = {"cable": {"line": CABLE}}
    edge = exclusions_of(plan_for(tmp_path, case).case).boundary
    assert shapely.distance(edge, [LINE, POINT, POLYGON]) == pytest.approx(expected, rel=0.005)
    assert "no effect" not in (notes := notes_of(tmp_path, case)) and "no area" not in notes


def test_a_line_with_no_buffer_still_keeps_rotors_off_it(tmp_path):
    rules = rules_of(plan_for(tmp_path, site(exclusions={"line": CABLE}, exclusion_buffer=0)))
    over, beside = (rules.sites(np.array([[400.0, y]]), 0) for y in (199, 201))
    assert rules.broken_by(over) and not rules.broken_by(beside)


def test_lines_and_points_in_degrees_are_put_on_the_map(tmp_path):
    to_degrees = pyproj.Transformer.from_crs(32631, 4326, always_xy=True).transform
    at = np.array([500400.0, 5000300.0])
    survey(tmp_path, wreck=shapely.Point(to_degrees(*at)), none=None)
    wreck, none = read_shapes(tmp_path / "survey.geojson", "EPSG:32631")
    assert wreck.geometry.distance(shapely.Point(at)) < 0.01 and none.geometry.is_empty
    with pytest.raises(tidalmpi.InputError, match="give the case a `crs`"):
        read_shapes(tmp_path / "survey.geojson", None)
    survey(tmp_path, wreck=shapely.Point(120, 80))  # in metres, near a grid's corner
    assert read_shapes(tmp_path / "survey.geojson", None)[0].geometry.x == 120


def limit_within(area):
    return {"constraints": {"limits": [{"quantity": "speed", "max_increase": 1, "within": area}]}}


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"placement": {"exclusions": [REEF, ASHORE]}}, "exclusions: part 2 has no effect"),
        ({"placement": {"exclusions": {"point": [-30, 9]}}}, "touches none of the grid's water"),
        ({"placement": {"exclusions": [[4.1, 52], [4.2, 52], [4.2, 52.1]]}}, "to be in degrees"),
        ({"placement": {"exclusions": {"line": [*REEF, REEF[0]]}}}, "is a closed line"),
        ({"placement": {"footprint": [LEASE, {"line": CABLE}]}}, "footprint: part 2 (a line) has"),
        ({"placement": {"footprint": {"outline": LEASE, "holes": [ASHORE]}}}, "hole 1 of part 1"),
        ({"placement": limit_within([REEF, {"point": WRECK}])}, "within: part 2 (a point) has"),
        ({"regions": {"cable": {"line": CABLE}}}, "counts only among exclusions"),
        ({"regions": {"kelp": ASHORE}}, "regions.kelp: part 1 has no effect"),
        ({"extraction": {"z": {"area": [REEF, ASHORE], "coefficient": 1}}}, "z.area: part 2 has"),
    ],
)
def test_a_part_that_has_no_effect_is_named(tmp_path, changes, note):
    assert note in notes_of(tmp_path, merged(site(), **changes))


@pytest.mark.parametrize(
    "nothing",
    [
        None,
        {"type": "Polygon", "coordinates": []},
        {"type": "MultiPoint", "coordinates": []},
        {"type": "GeometryCollection", "geometries": []},
    ],
)
def test_an_empty_feature_is_named_and_a_file_of_nothing_else_refused(tmp_path, nothing):
    case = site(exclusions=survey(tmp_path, reef=POLYGON, pipe=nothing))
    assert "'pipe' in survey.geojson has no effect, as it is empty" in notes_of(tmp_path, case)
    with pytest.raises(tidalmpi.InputError, match="holds no polygon, line or point"):
        notes_of(tmp_path, site(exclusions=survey(tmp_path, pipe=nothing)))


@pytest.mark.parametrize(
    "changes",
    [
        {"placement": {"footprint": "cable"}},
        {"placement": limit_within("cable")},
        {"physics": {"roughness": {"default": 0.01, "regions": {"cable": 0.1}}}},
        {"tracers": {"dye": {"kind": "dye", "initial": {"regions": {"cable": 1}}}}},
    ],
)
def test_a_line_is_refused_where_an_area_is_needed_unless_it_has_a_buffer(tmp_path, changes):
    cable = {"line": [[200, 150], [600, 230]]}
    case = merged(site(), regions={"cable": cable}, **changes)
    with pytest.raises(tidalmpi.InputError, match=r"is needed here, but part 1 .*is a line"):
        notes_of(tmp_path, case)
    assert "valid" in notes_of(tmp_path, merged(case, regions={"cable": cable | {"buffer": 40}}))


def test_a_curve_is_refused_and_not_dropped(tmp_path):
    arc = {"type": "CircularString", "coordinates": REEF}
    with pytest.raises(tidalmpi.InputError, match="'CircularString' is no type of GeoJSON"):
        notes_of(tmp_path, site(exclusions=survey(tmp_path, reef=POLYGON, arc=arc)))


def test_a_placement_reports_its_exclusions_with_their_buffers(tmp_path):
    case = site(exclusions=["hazards", ASHORE], method="sequential", grid_check=False)
    case["regions"] = {"hazards": survey(tmp_path, cable=LINE, wreck=POINT)}
    study, failure = place(tmp_path, case, figures=False)
    drawn = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in study["rules"]["exclusions"]])
    assert failure is None and drawn.contains(shapely.union(LINE, POINT).buffer(20))
    assert any("part 2 has no effect" in note for note in study["notes"])
