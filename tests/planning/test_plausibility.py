"""Slips of unit are noted or refused, keys that do nothing are noted, and sound cases are not."""

import numpy as np
import pytest

from tests.plans import plan_of
from tests.support import write_case
from tidalmpi import InputError
from tidalmpi.planning.devices import device_of
from tidalmpi.planning.plausibility.physics import roughness_of_manning

SOUND = {
    "time": {"spin_up": "6 h", "duration": "25 h"},
    "grid": {"bathymetry": {"depth": 30}, "size": [2000, 400], "cell": 200, "layers": 2},
    "boundaries": [
        {"side": "west", "level": {"constituents": {"M2": [2, 98.4], "S2": [0.4, 3.5]}}},
        {"side": "east", "discharge": 12000},
    ],
    "devices": {
        "d": {
            "shape": "disc",
            "diameter": 16,
            "hub_height": 12,
            "thrust_coefficient": 0.8,
            "power": [[1, 41000], [2, 330000], [2.5, 640000]],
        }
    },
    "turbines": [{"device": "d", "at": [900, 300], "heading": 90}],
}
TIDE, WEST, EAST = "boundaries.0.level.constituents", "boundaries.0", "boundaries.1"
VISCOUS = "physics.turbulence={viscosity: 0.01}"
NOTED = {
    "devices.d.ebb={power: [[1, 35], [2, 280]]}": "on the ebb, its electrical power is under 1%",
    "devices.d.ebb={power_coefficient: 0.95}": "on the ebb, at some speeds",
    "devices.d.ebb={thrust_coefficient: 0.2}": "on the ebb, at some speeds",
    "devices.d.ebb={thrust_coefficient: [[100, 0.8], [250, 0.7]]}": "ebb.thrust_coefficient runs",
    "devices.d.power=[[1.94, 41000], [3.9, 330000], [4.9, 640000]]": "against m/s",
    "devices.d.cut_in=70": "its cut_in is 70",
    "devices.e={shape: disc, diameter: 52, hub_height: 49, thrust_coefficient: 0.8}": "in metres",
    "devices.d.rotor_spacing=20": "rotor_spacing has no effect",
    "devices.d.yaw=true": "`heading` has no effect",
    "turbines.0.heading=1.57": "look like radians",
    f"{TIDE}={{M2: [2, 1.72], S2: [0.4, 2.42]}}": "look like radians",
    f"{TIDE}={{M2: [2, 3.1416]}}": "look like radians",
    f"{TIDE}.M2=[9.8, 98]": "beyond any tide on earth",
    f"{WEST}.level=-35": "below all of that boundary's bed",
    f"{WEST}.level=250": "far above the initial level",
    f"{WEST}.scale=-1": "inverts the tide",
    f"{WEST}={{side: west, level: 1, scale: 2}}": "scale has no effect",
    f"{EAST}.delay=1 h": "delay has no effect",
    f"{EAST}={{side: east, level: 3}}": "share a datum",
    f"{EAST}.discharge=100000": "cubic feet",
    f"{WEST}.level=0|{EAST}.discharge=2": "not a speed",
    f"{WEST}={{side: west, discharge: 12000}}": "an outflow is negative",
    f"{EAST}.discharge=-900|{EAST}.turbulence_intensity=0.1": "no water comes in",
    f"{VISCOUS}|{EAST}.turbulence_length=5": "turbulence_length has no effect",
    f"{VISCOUS}|physics.wake={{beta_p: 0, beta_d: 1, c4: 1}}": "wake has no effect",
    "physics.roughness=0.025": "Manning's n",
    "physics.roughness=5": "not in millimetres",
    "physics.salinity=0": "does not set the density",
    "physics.temperature=52": "Fahrenheit",
    "time.spin_up=12": "write `12 h`",
    "time.step=1 h": "too long to follow the forcing",
}
REFUSED = {
    f"{TIDE}.M2=[200, 98]": r"boundaries\[0\].level: .*centimetres",
    f"{WEST}.scale=80": "no percentage",
    f"{TIDE}.m2=[1, 0]": "same constituent",
    f"{TIDE}.Z0=[3, 90]": "phase of 0",
    f"{EAST}.discharge=1.2e7": r"boundaries\[1\].discharge: .*litres",
    f"{EAST}.discharge={{constituents: {{M2: [900, 0]}}, offset: 5}}": "offset: .*Z0",
    "physics.density=1.025": "physics.density: .*kg/m3",
    "physics.roughness=65": "Chezy",
    "time.step=1e-9": "time.step: 1e-09 s is under a millisecond",
    "time.step=0.001|time.duration=30 d": "time.step: this gives over 100,000,000 steps",
    "time.spin_up=1e-9": "time.spin_up: .*millisecond",
    "time.spin_up=0.01": "time.spin_up: this allows steps of only 0.0002 s",
    "time.spin_up=1e10": "time.spin_up: .*century",
    "time.duration=1e10": "time.duration: .*century",
    f"{WEST}.delay=-1e10": "delay: .*century",
    "output.fields_every=1e-3": "records",
    "output.checkpoint_every=1": "checkpoints",
}


def plan_with(folder, overrides=""):
    return plan_of(write_case(folder, SOUND), overrides.split("|") if overrides else ())


def test_the_sound_case_gets_no_note(tmp_path):
    assert plan_with(tmp_path).notes == []
    assert plan_with(tmp_path, "devices.d.ebb={power_coefficient: 0.35}").notes == []


@pytest.mark.parametrize("overrides", NOTED)
def test_what_is_unlikely_or_idle_is_noted(tmp_path, overrides):
    assert NOTED[overrides] in " ".join(plan_with(tmp_path, overrides).notes)


@pytest.mark.parametrize("overrides", REFUSED)
def test_what_is_impossible_is_refused(tmp_path, overrides):
    with pytest.raises(InputError, match=REFUSED[overrides]):
        plan_with(tmp_path, overrides)


def test_the_roughness_offered_for_mannings_n_has_its_drag():
    drag = (0.4 / (np.log(30 / roughness_of_manning(0.025, 30)) - 1)) ** 2
    assert drag == pytest.approx(9.81 * 0.025**2 / 30 ** (1 / 3))


def test_a_device_has_no_rated_power_if_its_ebb_has_no_limit(tmp_path):
    def rated(overrides):
        return device_of(plan_with(tmp_path, overrides).case, "d").rated_power(1025)

    assert rated("devices.d.ebb={power: [[1, 41000], [2.6, 700000]]}") == 700000
    assert rated("devices.d.ebb={power_coefficient: 0.35}") is None


def test_wind_directions_in_radians_are_noted(tmp_path):
    (tmp_path / "met.csv").write_text("time_h,direction\n-6,3.93\n10,4.2\n25,5.1\n")
    wind = f"weather.wind={{speed: 5, direction: {{file: {tmp_path / 'met.csv'}}}}}"
    assert "look like radians" in " ".join(plan_with(tmp_path, wind).notes)
