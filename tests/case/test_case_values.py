"""Points, areas, quantities, devices and placement in case files, and the limits on a file."""

import random
import resource
import subprocess
import sys

import pytest

from tests.case.test_case import FULL, ROOT, SMALLEST, load, refusal  # noqa: F401
from tidalmpi.case.document import LONGEST_TEXT, MOST_BYTES, MOST_VALUES

# ruff: noqa: F811

TRIANGLE = "[[0, 0], [9, 0], [9, 9]]"
LIMIT = "placement.constraints.limits.0"


def test_a_point_in_degrees_is_projected(load):
    # UTM puts its central meridian at 500 km, and 45 degrees at 0.9996 of the arc of 4,984,944 m.
    case = load(SMALLEST, "crs=32619", "stations.a={Latitude: 45, LON: -69}")
    assert case.stations["a"] == pytest.approx((500_000, 0.9996 * 4_984_944.4), abs=0.1)


def test_every_form_of_an_area(load, tmp_path):
    (tmp_path / "lease.geojson").touch()
    parts = f"[{TRIANGLE}, reef, lease.geojson, {{outline: {TRIANGLE}, holes: [{TRIANGLE}]}}]"
    case = load(FULL, f"regions.reef={TRIANGLE}", f"placement.footprint={parts}")
    corners, region, file, holed = case.placement.footprint
    assert corners.outline == holed.holes[0] == [(0, 0), (9, 0), (9, 9)]
    assert (region.region, file.file) == ("reef", tmp_path / "lease.geojson")
    assert case.regions["reef"] == [corners]


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("50", (50, "")),
        ("3 widths", (3, "widths")),
        ("1 Rotor Diameter", (1, "widths")),
        ("2.5D", (2.5, "widths")),
    ],
)
def test_distances(load, typed, read):
    assert load(FULL, f"placement.min_spacing={typed}").placement.min_spacing == read


def test_amounts_shares_and_tables(load):
    case = load(
        FULL,
        f"{LIMIT}={{quantity: Speed, max_increase: 20 %, max_decrease: 0.2}}",
        "transects.t=[[0, 0], [0, 0], [0, 9]]",
        f"extraction.z={{area: {TRIANGLE}, share: 10%, transect: t}}",
        "devices.rotor.thrust_coefficient={2: 0.5, 1: 0.8}",
        "devices.small={like: SeaGen, hub_height: 12, diameter: 16}",
        "turbines.0.device=tidgen",
    )
    [limit] = case.placement.constraints.limits
    assert (limit.max_increase, limit.max_decrease) == ((20, "%"), (0.2, ""))
    assert (case.extraction["z"].share, case.transects["t"]) == (0.1, [(0, 0), (0, 9)])
    assert case.devices["rotor"].thrust_coefficient == [(1, 0.8), (2, 0.5)]
    small = case.devices["small"]
    assert (small.rotors, small.diameter, small.hub_height, small.hub_depth) == (2, 16, 12, None)
    assert case.devices["tidgen"].width == 30.28


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("stations.a={lon: -67, lat: 45}", "needs a valid `crs`"),
        ("crs=32619 & stations.a={lon: -67}", "the two keys lon and lat"),
        ("crs=32619 & stations.a={lon: -67, long: -66, lat: 45}", "the two keys lon and lat"),
        ("crs=32619 & stations.a={lon: 45, lat: -122}", "not on the Earth"),
        ("crs=32619 & stations.a={lon: 67W, lat: 45}", "finite number"),
        ("stations.a=[1, 2, 3]", "two numbers"),
        ("stations.a=[1e12, 0]", "stations.a[0]: must be at most"),
        ("transects.t=[[1, 1], [1, 1]]", "two different points"),
        ("regions.r=[]", "expected corners"),
        ("regions.r=[[0, 0], [1, 1], [2, 2]]", "no area"),
        ("regions.r=[[0, 0], [1, 0], [1, x]]", "regions.r[2][1]: expected a finite number"),
        ("regions.r=lease.geojson", "does not exist"),
        (f"regions.r={{outline: {TRIANGLE}, feature: a}}", "only with file"),
        (f"regions.r={{outline: {TRIANGLE}, hole: []}}", "did you mean 'holes'"),
        ("placement.min_spacing=3 lengths", "the other form is 3 widths"),
        ("placement.min_spacing=-3 widths", "at least 0"),
        ("placement.hub_range=[9, 5]", "must be the smaller"),
        ("placement.heading=east", "a bearing or `free`"),
        ("placement.method=optimal", "did you mean 'optimise'"),
        ("placement.count=null", "placement.count: missing"),
        ("placement.count=1001", "at most 1000"),
        ("placement.min_depth=9 & placement.max_depth=5", "more than min_depth"),
        ("placement.sweep={count: [1], other: [2]}", "exactly one name"),
        ("placement.standard_arrays=perhaps", "true or false"),
        ("placement.search.budget=0", "at least 1"),
        (f"{LIMIT}={{quantity: speed}}", "give max_increase"),
        (f"{LIMIT}={{quantity: sped, max_increase: 1}}", "did you mean 'speed'"),
        (f"{LIMIT}={{quantity: speed, max_increase: 1, grain_size: 0.1}}", "only to `mobility`"),
        (f"{LIMIT}={{quantity: speed, max_increase: 5 Pa}}", "the other form is 20%"),
        ("devices.rotor.power=[[1, 5]]", "two or more rows"),
        ("devices.rotor.power=[[1, 5], [1, 6]]", "the speed 1 is in two rows"),
        ("devices.rotor.power=[[1, 5], [2, -6]]", "row 2: must be at least 0"),
        ("devices.rotor.thrust_coefficient=[[1, 0.5], [2, 1.1]]", "momentum theory"),
        ("devices.rotor.power={1: 1, 2: 8} & devices.rotor.power_coefficient=0.4", "exclude each"),
        ("devices.rotor.cut_in=2 & devices.rotor.cut_out=1", "more than cut_in"),
        ("devices.rotor.rotors=2 & devices.rotor.rotor_spacing=9", "at least 10 m"),
        ("devices.rotor.ebb.power_coefficient=0.3", "the flood needs one too"),
        ("devices.rotor.like=tidegen", "did you mean 'tidgen'"),
        (f"extraction.z={{area: {TRIANGLE}, share: 10}}", "write 10%"),
        (f"extraction.z={{area: {TRIANGLE}, share: 10%}}", "name one"),
        (f"extraction.z={{area: {TRIANGLE}, share: 10%, transect: t}}", "no transect 't'"),
        ("physics.roughness={regions: {reef: 0.1}}", "no region 'reef'"),
    ],
)
def test_a_fault_is_reported_once_with_its_fix(refusal, overrides, message):
    [line] = refusal(FULL, *overrides.split(" & ")).splitlines()
    assert message in line.split(": ", 1)[1]


def test_numbers_durations_and_distances_read_back(load):
    chance = random.Random(2)
    for _ in range(30):
        value = chance.uniform(1, 9) * 10 ** chance.randrange(-3, 4)
        typed = chance.choice([repr(value), f"{value:.17e}", f"+{value:.17E}"])
        unit, seconds = chance.choice([("", 1), (" s", 1), ("min", 60), (" H", 3600), ("d", 86400)])
        case = load(FULL, f"time.duration={typed}{unit}", f"placement.min_spacing={typed} widths")
        assert (case.time.duration, case.placement.min_spacing.value) == (value * seconds, value)


def test_files_past_the_limits_are_refused_under_a_memory_cap(tmp_path):
    def doubling(first):
        return f"a0: &a0 {first}\n" + "".join(
            f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(18)
        )

    files = {
        "too large": "#" * (MOST_BYTES + 1),
        "characters long": "name: " + "x" * (LONGEST_TEXT + 1),
        "GIS files": "a: &a 1\nb:\n" + "- *a\n" * MOST_VALUES,
        "aliases": doubling("x" * LONGEST_TEXT),
        "check the aliases": doubling("{" + "k: 1, " * 500 + "}"),
        "nested too deeply": "a: " + "[" * 100_000,
        "and at least": SMALLEST + "".join(f"k{n}: 1\n" for n in range(2000)),
    }
    for n, text in enumerate(files.values()):
        (tmp_path / str(n)).write_text(text)
    script = (
        "import sys, tidalmpi.case\n"
        "for path in sys.argv[1:]:\n"
        "    try: tidalmpi.case.load_case(path)\n"
        "    except tidalmpi.InputError as error: print(str(error).splitlines()[-1])"
    )

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (400_000_000,) * 2)

    paths = [tmp_path / str(n) for n in range(len(files))]
    said = subprocess.check_output(
        [sys.executable, "-c", script, *paths, "/dev/zero"],
        cwd=ROOT,
        env={"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=cap,
        text=True,
    )
    for line, message in zip(said.splitlines(), [*files, "too large"], strict=True):
        assert message in line
