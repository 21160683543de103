"""Statistics of each cell over a run, gathered as it goes so that no series need be stored."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tidalmpi.arrays import Floats
from tidalmpi.grid.frame import turn
from tidalmpi.model.core import Model
from tidalmpi.model.observables import MOBILITY, centred_mean

M2 = 2 * np.pi / (12.4206012 * 3600)  # [radians/s]
BINS, FASTEST = 96, 8.0  # speeds are counted in bins of equal sqrt(speed), up to this [m/s]
MOST_SAMPLES = 60_000  # that the bins can count
_SUMS = ("speed", "cube", "stress", "wet", "u", "v", "level", "cosine", "sine")
_PEAKS = ("speed", "stress", "level", "minus_level")
_FIRST = {"mean": 0.0, "final": 0.0, "peak": -np.inf, "least": np.inf}  # of a store's statistics


class Statistic(NamedTuple):
    name: str
    units: str
    long_name: str
    plane: Floats


class RunningStatistics:
    """`planes` and `basis` are its whole state."""

    def __init__(self, model: Model) -> None:
        self._model, self._cells = model, np.flatnonzero(model.mesh.owned)
        cells = model.part.cells
        self.planes: dict[str, NDArray[Any]] = {
            "sums": np.zeros((len(_SUMS), cells)),
            "peaks": np.full((len(_PEAKS), cells), -np.inf),
            "bins": np.zeros((BINS, cells), dtype=np.uint16),
        }
        if model.carrier:
            self.planes["scalars"] = np.zeros((len(model.carrier.scalars), cells))
        self._stores = [
            (kind, store) for store in model.contents.stores for kind in store.statistics
        ]
        if self._stores:
            self.planes["stores"] = np.outer(
                [_FIRST[kind] for kind, _ in self._stores], np.ones(cells)
            )
        if model.mobility is not None:
            self.planes["mobile"] = np.zeros((1, cells))
        self.basis = np.zeros((3, 3))  # sums of products of 1, cos and sin of M2's phase

    @property
    def count(self) -> int:
        return round(self.basis[0, 0])

    def add(self, weight: int) -> None:
        """Count the model's present state as this many samples."""
        model, c = self._model, self._cells
        (u, v), level = centred_mean(model, c), model.state.level[c]
        speed, stress = np.sqrt(u * u + v * v), model.derived.bed_stress[c]
        # A cell that has drained keeps a film, which its faces no longer pass.
        wet = model.derived.depth[c] > 3 * model.physics.dry_depth
        wave = np.array([1.0, np.cos(M2 * model.time), np.sin(M2 * model.time)])
        values = speed, speed * speed * speed, stress, wet, u, v, *np.outer(wave, level)
        for plane, value in zip(self.planes["sums"], values, strict=True):
            plane[c] += weight * value
        for plane, value in zip(self.planes["peaks"], (speed, stress, level, -level), strict=True):
            plane[c] = np.maximum(plane[c], value)
        bins = np.minimum(BINS * np.sqrt(speed / FASTEST), BINS - 1).astype(int)
        self.planes["bins"][bins, c] += np.uint16(weight)
        if model.carrier:
            self.planes["scalars"] += weight * model.grid.sigma.mean(model.carrier.values, axis=1)
            for plane, (kind, store) in zip(
                self.planes.get("stores", ()), self._stores, strict=True
            ):
                now = model.carrier.stores[store.name]
                if kind == "mean":
                    plane += weight * now
                elif kind != "final":
                    (np.maximum if kind == "peak" else np.minimum)(plane, now, out=plane)
        if model.mobility is not None:
            mobility = model.mobility(model.derived.bed_stress, model.derived.depth, c)
            self.planes["mobile"][0, c] += weight * (mobility > 1)
        self.basis += weight * np.outer(wave, wave)

    def statistics(self) -> Iterator[Statistic]:
        """This rank's planes."""
        density = self._model.physics.density
        peaks = dict(zip(_PEAKS, self.planes["peaks"], strict=True))
        mean = dict(zip(_SUMS, self.planes["sums"] / self.count, strict=True))
        for name, values in (
            ("mean", mean["speed"]),
            ("p95", np.minimum(self._speed_at(0.95), peaks["speed"])),
            ("peak", peaks["speed"]),
        ):
            kind = "95th-percentile" if name == "p95" else name
            yield Statistic(f"{name}_speed", "m s-1", f"{kind} depth-mean speed", values)
        power = 0.5 * density * mean["cube"]
        yield Statistic("mean_power_density", "W m-2", "mean kinetic power density", power)
        yield Statistic("mean_bed_stress", "Pa", "mean bed stress", density * mean["stress"])
        yield Statistic("peak_bed_stress", "Pa", "peak bed stress", density * peaks["stress"])
        east, north = turn(mean["u"], mean["v"], self._model.true_rotation)
        yield Statistic("residual_u", "m s-1", "time-mean depth-mean velocity east", east)
        yield Statistic("residual_v", "m s-1", "time-mean depth-mean velocity north", north)
        yield Statistic("mean_level", "m", "mean water level", mean["level"])
        yield Statistic("high_water", "m", "highest water level", peaks["level"])
        yield Statistic("low_water", "m", "lowest water level", -peaks["minus_level"])
        yield Statistic("wet_share", "1", "share of the time under water", mean["wet"])
        projections = self.planes["sums"][
            [_SUMS.index(name) for name in ("level", "cosine", "sine")]
        ]
        _, cosine, sine = np.linalg.pinv(self.basis, 1e-6) @ projections
        amplitude, lag = np.hypot(cosine, sine), np.degrees(np.arctan2(sine, cosine)) % 360
        wave = "the level, fitted with one wave of M2's period"
        yield Statistic("tide_amplitude", "m", f"amplitude of {wave}", amplitude)
        yield Statistic("tide_lag", "degree", f"lag after the start of {wave}", lag)
        if (mobility := self._model.mobility) is not None:
            # The grains' share of the stress varies only with the logarithm of the depth.
            flooded = np.maximum(mean["level"] - self._model.mesh.bed, 0.0)
            depth = flooded / np.where(mean["wet"] > 0, mean["wet"], 1.0)
            for name, stress in (
                ("mean", mean["stress"]),
                ("peak", np.maximum(peaks["stress"], 0.0)),
            ):
                found = mobility(stress, depth, slice(None))
                yield Statistic(f"{name}_mobility", "1", f"{name} {MOBILITY}", found)
            share = self.planes["mobile"][0] / self.count
            yield Statistic("mobile_share", "1", "share of the time over critical stress", share)
        yield from self._of_scalars()

    def _of_scalars(self) -> Iterator[Statistic]:
        if not (carrier := self._model.carrier):
            return
        for n, scalar in enumerate(carrier.contents.scalars):
            mean = self.planes["scalars"][n] / self.count
            final = self._model.grid.sigma.mean(carrier.values[n])
            meaning = f"depth-mean {scalar.long_name}"
            yield Statistic(f"mean_{scalar.name}", scalar.units, f"time-mean {meaning}", mean)
            yield Statistic(f"final_{scalar.name}", scalar.units, f"final {meaning}", final)
        for plane, (kind, store) in zip(self.planes.get("stores", ()), self._stores, strict=True):
            found = {"mean": plane / self.count, "final": carrier.stores[store.name]}.get(
                kind, plane
            )
            yield Statistic(f"{kind}_{store.name}", store.units, f"{kind} {store.long_name}", found)

    def _speed_at(self, share: float) -> Floats:
        """The speed [m/s] that each cell stays under for this share of the time."""
        wanted, below = share * self.count, np.zeros(self._model.part.cells)
        position = np.zeros_like(below)
        for counts in self.planes["bins"]:
            position += np.clip((wanted - below) / np.maximum(counts, 1e-9), 0.0, 1.0)
            below += counts
        return FASTEST * (position / BINS) ** 2
