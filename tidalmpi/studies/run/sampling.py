"""The studies that take means from a run's records need those records to resolve the tide."""

from dataclasses import replace

from tidalmpi.case import Case
from tidalmpi.case.schema import Output
from tidalmpi.io.results.formats import SUMMARY
from tidalmpi.planning.plan import Plan
from tidalmpi.runs.recorders import STATION_INTERVAL
from tidalmpi.runs.workspace import Request

# The power of a semidiurnal tide peaks every 6.2 hours, and has overtones of 3.1 and 2.1 hours.
LONGEST_INTERVAL = 3600.0  # [s]


def aliases_the_tide(case: Case) -> bool:
    return (case.output.stations_every or 0.0) > LONGEST_INTERVAL


def with_tide_resolved(plan: Plan, request: Request) -> Plan:
    """With the usual interval between records, and a note, if the case's own is too long."""
    case = plan.case
    if not aliases_the_tide(case):
        return plan
    others = case.output.model_dump(exclude_unset=True, exclude={"stations_every"})
    note = (
        f"output.stations_every is {(case.output.stations_every or 0) / 3600:.3g} h, which would "
        "alias the tide in this study's means, so stations and transects are recorded every "
        f"{STATION_INTERVAL / 60:g} minutes instead."
    )
    if any(request.output.rglob(SUMMARY)):  # a run with the longer interval is about to be refused
        request.progress.note(note)
    case = case.model_copy(update={"output": Output.model_construct(**others)})
    return replace(plan, case=case, notes=[*plan.notes, note])
