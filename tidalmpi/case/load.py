"""From a case file and its overrides to a checked `Case`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tidalmpi.case.document import MOST_BYTES, Document, MalformedError, expand_variables, parse
from tidalmpi.case.origin import MOST_PROBLEMS, Origin, Problem
from tidalmpi.case.overrides import apply_override
from tidalmpi.case.problems import schema_problems
from tidalmpi.case.references import device_uses, reference_problems
from tidalmpi.case.schema import VERSION, Case
from tidalmpi.case.schema.devices import SHIPPED
from tidalmpi.case.values import projected_system
from tidalmpi.errors import InputError
from tidalmpi.io.text import error_in, read_bytes, read_text, to_number


@dataclass
class Draft:
    """A case as it was typed, with the faults that show before its keys are checked."""

    data: dict[str, Any]
    origin: Origin
    problems: list[Problem]
    overrides: Sequence[str] = ()  # that have been put into `data`
    # By section and name, for keys that `data` leaves out: these take the place of the schema's.
    defaults: dict[tuple[str, str], Any] = field(default_factory=dict)

    def spelt_out(self) -> dict[str, Any]:
        """The `data` with the `defaults` written in."""
        data = dict(self.data)
        for (section, name), value in self.defaults.items():
            data[section] = (data.get(section) or {}) | {name: value}
        return data


def load_case(path: str | Path, overrides: Sequence[str] = ()) -> Case:
    """Read a case, changed by `--set` strings. One InputError lists all that is wrong with it."""
    return checked(read_draft(path, overrides))


def read_draft(path: str | Path, overrides: Sequence[str] = ()) -> Draft:
    source = Path(path).absolute()
    document = _read(source)
    origin = Origin(source, dict(document.lines))
    problems = document.problems
    for override in overrides:
        try:
            apply_override(document.data, origin, override)
        except ValueError as error:
            problems.append(((), f"--set {override}: {error}"))
    data = expand_variables(document.data, (), problems)
    _check_version(data, origin)
    if data.get("name") is None:
        # A file's name may hold bytes that are no text, and results could not store those.
        data["name"] = os.fsencode(source.stem).decode(errors="backslashreplace")
    return Draft(data, origin, problems, tuple(overrides))


def checked(draft: Draft) -> Case:
    data, origin = draft.spelt_out(), draft.origin
    _add_shipped_devices(data)
    found = list(islice(reference_problems(data), MOST_PROBLEMS))
    context = {"folder": origin.source.parent, "crs": _system(data)}
    try:
        case = Case.model_validate(data, context=context)
    except ValidationError as error:
        found += islice(schema_problems(error), MOST_PROBLEMS)
    # A value that lacks its variable is bound to be wrong in other ways too.
    faulty = {key for key, _ in draft.problems if key}
    if problems := draft.problems + [problem for problem in found if problem[0] not in faulty]:
        raise origin.error(problems)
    case._origin = origin
    for section, name in draft.defaults:
        getattr(case, section).model_fields_set.discard(name)
    return case


def _read(source: Path) -> Document:
    # A pipe can be read only once.
    if not source.is_fifo() and len(read_bytes(source, MOST_BYTES + 1)) > MOST_BYTES:
        message = f"this is over {MOST_BYTES / 1e6:g} MB, too large for a case; name the YAML file"
        raise error_in(source, None, f"{message}, and put long outlines in GIS files")
    try:
        document = parse(read_text(source, MOST_BYTES))
    except MalformedError as error:
        raise error_in(source, error.line, str(error)) from None
    if not isinstance(document.data, dict):
        raise InputError(f"{source}: this is not a case; it needs the keys `time:` and `grid:`")
    return document


def _add_shipped_devices(data: dict[str, Any]) -> None:
    devices = data.get("devices") or {}
    used = {name: {"like": name} for _, name in device_uses(data) if name.lower() in SHIPPED}
    if used and isinstance(devices, dict):
        data["devices"] = used | devices


def _system(data: dict[str, Any]) -> str | None:
    """The case's `crs`, for positions in degrees. Its own faults are reported with the rest."""
    try:
        return projected_system(data["crs"].strip())
    except (AttributeError, KeyError, ValueError):
        return None


def _check_version(data: dict[str, Any], origin: Origin) -> None:
    """A later format is refused before its keys are reported as unknown."""
    version = to_number(str(data.get("version")))
    if version is not None and version > VERSION:
        message = (
            f"this case is in format {version:g}, and this tidalmpi reads format {VERSION}; "
            "upgrade tidalmpi"
        )
        raise origin.error([(("version",), message)])
