"""The commands that set a study up, and `report`."""

import shlex
from argparse import SUPPRESS, Action, ArgumentParser, Namespace
from typing import Any, NoReturn

from tidalmpi.api import setup
from tidalmpi.api.check import check as check_case
from tidalmpi.cli.options import Commands, add_case, add_command


def add_commands(commands: Commands) -> None:
    init = add_command(commands, "init", "write a commented case to start from", _init)
    init.add_argument(
        "target", nargs="?", default=".", metavar="DIR", help="a folder, or a name ending in .yaml"
    )
    source = init.add_mutually_exclusive_group()
    source.add_argument("--template", metavar="NAME", help="demo (the default) or channel")
    source.add_argument("--bathymetry", metavar="FILE", help="fit the case to this bed instead")
    init.add_argument("--overwrite", action="store_true", help="replace files of the same names")

    check = add_command(commands, "check", "validate a case, and say what would be run", _check)
    add_case(check)
    check.add_argument("--map", metavar="FILE.png", help="draw a map of the case, and each series")

    report = add_command(commands, "report", "make a study's pages again", _report)
    report.add_argument("folder", metavar="DIR", help="the results' folder")
    report.add_argument("--geotiff", action="store_true", help="export its maps to DIR/geotiff")

    add_command(commands, "schema", "print the JSON Schema of case files, for editors", _schema)
    purpose = "show the MPI library, launcher, solver and kernel cache in use"
    doctor = commands.add_parser("doctor", help=purpose, description=purpose)
    doctor.add_argument("now", nargs="?", action=_Doctor, help=SUPPRESS)


def _init(options: Namespace) -> str:
    path = setup.init(
        options.target,
        template=options.template,
        bathymetry=options.bathymetry,
        overwrite=options.overwrite,
    )
    case = shlex.quote(str(path))
    study = "place" if "\nplacement:" in path.read_text(encoding="utf-8") else "run"
    return (
        f"Wrote {path}. Read its comments, and then:\n"
        f"  tidalmpi check {case} --map map.png\n"
        f"  tidalmpi {study} {case} -o out"
    )


def _check(options: Namespace) -> str:
    return check_case(options.case, overrides=options.set, picture=options.map)


def _report(options: Namespace) -> str:
    return "\n".join(map(str, setup.remake_report(options.folder, geotiff=options.geotiff)))


def _schema(_: Namespace) -> str:
    from tidalmpi.case.json_schema import schema_text

    return schema_text()


class _Doctor(Action):
    """Runs while the arguments are parsed, as --version does: starting MPI may be what fails."""

    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from tidalmpi.setup.doctor import describe_findings, diagnose

        if findings := diagnose():
            print(describe_findings(findings), flush=True)
        parser.exit(int(any(finding.broken for finding in findings)))
