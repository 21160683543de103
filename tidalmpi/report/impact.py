"""The page about an array's effect on the whole bay."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cmocean
import numpy as np
import xarray as xr

from tidalmpi.errors import InputError
from tidalmpi.io.results.doubts import alarms
from tidalmpi.io.results.formats import IMPACT, PLACEMENT, read_result
from tidalmpi.io.results.placement_entries import featured_layouts
from tidalmpi.report.labels import map_name
from tidalmpi.report.maps import Map
from tidalmpi.report.page import CaptionedFigure, write_page
from tidalmpi.report.pages import kept_case, page_of
from tidalmpi.report.scales import Scale
from tidalmpi.report.seabed import read_seabed
from tidalmpi.report.sheet import Sheet, View
from tidalmpi.report.wording import units
from tidalmpi.studies.impact.differences import MAPS, cautions_about_runs

MAPPED = (
    *("tidal_range", "tidal_delay", "mean_speed", "mean_bed_stress", "mean_level", "peak_speed"),
    *("final_water_age", "final_bed_change", "peak_mobility", "least_bottom_oxygen"),
    "mean_surface_chlorophyll",
)
# In impact.csv and impact.nc, but not on the page.
MINOR = "residual_u", "residual_v", "p95_speed", "wet_share", "mean_flushing", "final_flushing"
_OF_THE_FLOW = "extreme_range", "high_water", "low_water", "mean_power_density", "peak_bed_stress"
MOST_MEANS = 8
_TITLES = {"tidal_range": "Range of M2", "tidal_delay": "Delay of M2"}


def write_report(folder: Path) -> Path:
    study = read_result(folder / IMPACT)
    if not (folder / MAPS).is_file():
        raise InputError(f"{folder / MAPS} is missing: run `tidalmpi impact` to make it")
    plates = _plates(
        study, xr.load_dataset(folder / MAPS, engine="h5netcdf", decode_timedelta=False)
    )
    return write_page(
        page_of(folder, IMPACT),
        "impact.html",
        plates,
        study=study,
        minor=MINOR,
        cautions=alarms(study) + cautions_about_runs(folder) + _other_layout(folder, study),
        as_run=kept_case(folder, "impact"),
    )


def _other_layout(folder: Path, study: dict[str, Any]) -> list[str]:
    """A page that lies beside a placement would be taken for that layout's."""
    if not (folder / PLACEMENT).exists():
        return []
    layouts = featured_layouts(read_result(folder / PLACEMENT)).values()
    simulated = [[turbine["x"], turbine["y"]] for turbine in study["turbines"]]
    if any(all(position in simulated for position in one["turbines"]) for one in layouts):
        return []
    return [
        "This is not the effect of the layout that is in this folder. For that, run `impact` with "
        "this folder as its --layout."
    ]


def _mapped(fields: xr.Dataset) -> list[str]:
    """The quantities that get a map, with those that a permit turns on first."""
    changes = (str(name) for name in fields if fields[name].notnull().any())
    present = [name.removeprefix("change_") for name in changes if name.startswith("change_")]
    carried = [name for name in present if name not in (*MAPPED, *MINOR, *_OF_THE_FLOW)]
    means = [name for name in carried if name.startswith("mean_")]
    first = MAPPED if "tidal_range" in present else ("extreme_range", *MAPPED)
    return [name for name in first if name in present] + means[:MOST_MEANS]


def _plates(study: dict[str, Any], fields: xr.Dataset) -> Iterator[CaptionedFigure]:
    seabed = read_seabed(fields, 0.0)
    names = _mapped(fields)
    x, y = seabed.frame.centres()
    view = View.around(
        np.column_stack([x[seabed.water], y[seabed.water]]), max(seabed.frame.dx, seabed.frame.dy)
    )
    turbines = np.reshape([(t["x"], t["y"]) for t in study["turbines"]], (-1, 2))
    for pair in (names[n : n + 2] for n in range(0, len(names), 2)):
        sheet, meanings = Sheet([view] * len(pair)), []
        for index, name in enumerate(pair):
            field = fields[f"change_{name}"]
            sizes = np.abs(field.to_numpy())
            # The few cells at the turbines must not wash the far field out.
            reach = float(np.nanpercentile(sizes, 99) or np.nanmax(sizes) or 1.0)
            label = f"Change ({units(field.attrs.get('units', ''))})".replace("$", "")
            scale = Scale(label, cmocean.cm.balance, -reach, reach, extend="both")
            title = map_name(_TITLES.get(name) or name.replace("_", " ").capitalize(), "Tracer")
            panel = Map(sheet.maps[index], title, seabed, field.to_numpy(), scale)
            for parts in study["outlines"].values():
                panel.area(parts, "Region")
            for parts in study["zones"].values():
                panel.area(parts, "Extraction zone")
            for line in study["lines"].values():
                panel.line(np.array(line), "Transect")
            panel.mark(turbines, "Turbine")
            sheet.colour_bar(scale, index)
            meanings.append(field.attrs["long_name"].removeprefix("change in "))
        cause = "the turbines" if len(turbines) else "extraction"
        caption = f"With {cause}, less without: {'; '.join(meanings)}."
        yield CaptionedFigure("Changes", caption, sheet.finish())
