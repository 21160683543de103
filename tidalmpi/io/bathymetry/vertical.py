"""What a file says of its values, in words or in its system: their datum, unit and sign."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from tidalmpi.io.bathymetry.survey import Survey, unit_in
from tidalmpi.io.projection import whole_system
from tidalmpi.io.text import shown


class Datum(NamedTuple):
    """The level that a bed counts from."""

    name: str
    lies: Literal["below", "at", "above"] | None  # mean sea level; None if that depends on the site


# Each datum's spellings, and those that could mean something else, as LAT could
# latitude. The particular come before the general.
DATUMS = (
    (Datum("Lowest Astronomical Tide (LAT)", "below"), r"lowest astronomical|l\.a\.t", "lat"),
    (Datum("Mean Lower Low Water (MLLW)", "below"), "mean lower low|mllw", None),
    (Datum("Mean Low Water Springs (MLWS)", "below"), "low water springs?|mlws|islw", None),
    (
        Datum("low water", "below"),
        "mean low water|lower low water|mlw|llwlt|llw|lwd",
        "low (water|tide)",
    ),
    (
        Datum("Chart Datum", "below"),
        r"chart datum|c\.d|z[eé]ro hidrogr\w+|z[eé]ro hydrogr\w+|cero hidrogr\w+|\w*kart\w*null",
        "a?cd|zh|skn",
    ),
    (
        Datum("high water", "above"),
        "mean (higher )?high water|highest astronomical|mhh?ws?",
        "hat|high water",
    ),
    (Datum("NAVD88", None), r"navd ?(19)?88|navd|north american vertical", None),
    (Datum("NGVD29", None), r"ngvd ?(19)?29|ngvd|national geodetic vertical", None),
    (Datum("Ordnance Datum", None), "ordnance datum|odn", "a?od"),
    (Datum("NAP", None), "amsterdams peil", "nap"),
    (Datum("the ellipsoid", None), r"ellipsoidal|(above|below|to) (\w+ ){0,4}ellipsoid", None),
    (Datum("mean sea level", "at"), r"mean sea ?level|l?msl|m\.s\.l|mean tide level|mtl", None),
)
# What comes just before one of the doubtful spellings.
CUE = (
    r"\b(?:(?:datum|reference|ref|depths?|soundings?|elevations?|heights?|levels?|bed|bathymetry"
    r"|z|below|above|to|wrt|re|on|m|ft|feet|met(?:re|er)s)\W+|m)"
)
POSITION = re.compile(r"\blat\b.{0,12}?\b(lon|long|lng)\b|\b(lon|long|lng)\b.{0,12}?\blat\b")
NAMED_DATUM = re.compile(r"\bvert(?:ical)?[ _]?(?:datum|ref\w*|crs)\w*\s*[:=]\s*(.*\S)", re.I)
# These name no datum, or one that a tidal model cannot tell from mean sea level.
NEEDS_NO_OFFSET = re.compile(
    r"unknown|unspecified|undefined|unnamed|none|^n/?a$|geoid|egm|sea ?level|instantaneous", re.I
)
VALUES = r"(?:depths?|soundings?|elevations?|heights?|levels?|bathymetry|vertical|values|z)"
STATED_UNIT = re.compile(
    rf"(?:^\W*units?\s*[:=]|\b{VALUES}(?: are| is)?(?: given)?(?: in\b| units?\b|\s*[:=(\[]))"
    r"\W*([a-z][a-z -]*)"
)
STATED_SIGN = re.compile(r"\bpositive\W+(up|down)(?:wards?)?\b|\b(up|down)(?:wards?)? positive\b")
LONGEST_STATEMENT = 2000  # characters
# The attributes that may describe the values. Others, such as `history`, tell of their sources.
DESCRIBING = re.compile(
    r"datum|vert|long_name|standard_name|title|comment|descr|summary|note|^(z_?)?ref", re.I
)


def with_attributes(survey: Survey, own: Mapping[str, Any], whole: Mapping[str, Any]) -> Survey:
    """Add what the attributes of a variable or band, and then those of its `whole` file, say."""
    said = [(key.lower(), str(value)) for part in (own, whole) for key, value in part.items()]

    def first(pattern: str) -> str:
        return next((value for key, value in said if re.fullmatch(pattern, key)), "").strip()

    if name := first(r"units?|(geospatial_)?(vertical|depth|elevation|z)_?units?"):
        if unit := unit_in(name):
            survey = replace(survey, unit=unit)
        elif name not in ("1", "unknown"):
            survey = survey.remarking(f"its unit, {shown(name)}, is not known as a length")
    if (positive := str(own.get("positive", "")).strip().lower()) in ("up", "down"):
        survey = replace(survey, positive=positive, depths=False, heights=False)
    elif (positive := first("positive").lower()) in ("up", "down"):
        survey = replace(survey, positive=positive)
    # The standard name is the vaguest: CF has few names for a bed.
    said.sort(key=lambda entry: entry[0] == "standard_name")
    described = (
        f"{key}: {value}"
        for key, value in said
        if DESCRIBING.search(key) and not re.search("horiz|positive|resolution|_m(in|ax)$", key)
    )
    # A unit may name a datum too, as in "m below LAT".
    return replace(survey, statements=(*survey.statements, name, *described))


def with_vertical(survey: Survey, systems: Iterable[str | None]) -> Survey:
    """Add the unit, sign and datum that the first of the `systems` with a vertical axis gives.

    What is still unknown is then sought in the survey's `statements`.
    """
    unit, positive, said = survey.unit, survey.positive, list(survey.statements)
    for system in (whole_system(name) for name in systems if name):
        if axis := _vertical_axis(system):
            unit = unit or axis.unit_conversion_factor
            if not positive:
                positive, survey = axis.direction, replace(survey, sign_stated_by="system")
            said.insert(0, f"vertical datum: {_datum_name(system)}")
            break
    for text in map(_plain, survey.statements):
        if stated := STATED_UNIT.search(text):
            unit = unit or unit_in(stated[1])
        if stated := STATED_SIGN.search(text):
            positive = positive or stated[1] or stated[2]
    return replace(survey, unit=unit, positive=positive, statements=tuple(said))


def datum_of(survey: Survey) -> Datum | None:
    """That of the first statement to name one. Those labelled as the vertical datum come first."""
    for statement in sorted(survey.statements, key=lambda text: not NAMED_DATUM.search(text)):
        labelled = NAMED_DATUM.search(statement[:LONGEST_STATEMENT])
        name = labelled and _by_code(labelled[1])
        if datum := _datum_in(_plain(f"datum {name}" if name else statement)):
            return datum
        if name and not NEEDS_NO_OFFSET.search(name):
            return Datum(name[:60], None)
    return None


def _datum_in(text: str) -> Datum | None:
    # What it was converted from no longer counts.
    text = re.sub(r"\bfrom\b.{1,60}?(?=\bto\b)", "", POSITION.sub("", text))
    for datum, spelt, short in DATUMS:
        if re.search(rf"\bm?(?:{spelt})\b", text) or (
            short and re.search(rf"{CUE}(?:{short})\b", text)
        ):
            return datum
    return None


def _plain(statement: str) -> str:
    return re.sub(r"[\s_]+", " ", statement[:LONGEST_STATEMENT].lower())


def _vertical_axis(system: Any) -> Any:
    axes = system.axis_info if system is not None else []
    return next((axis for axis in axes if axis.direction in ("up", "down")), None)


def _datum_name(system: Any) -> str:
    parts = (part.source_crs if part.is_bound else part for part in system.sub_crs_list or [system])
    vertical = next((part for part in parts if part.is_vertical), None)
    if vertical is None:
        return "ellipsoidal"
    name = vertical.datum.name if vertical.datum else "unknown"
    return vertical.name if name.lower().startswith(("unknown", "unspecified")) else name


def _by_code(name: str) -> str:
    """The datum of a vertical system that is named by its EPSG code; else the name as it is."""
    code = re.search(r"EPSG\W*(\d{4,5})\b", name, re.I)
    system = code and whole_system(f"EPSG:{code[1]}")
    return _datum_name(system) if system and system.is_vertical else name
