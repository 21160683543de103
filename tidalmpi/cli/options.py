"""The arguments that commands share."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

Commands = Any  # what `add_subparsers` returns
Perform = Callable[[argparse.Namespace], str]  # returns what to print


def add_command(
    commands: Commands, name: str, purpose: str, perform: Perform
) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=purpose, allow_abbrev=False
    )
    command.set_defaults(perform=perform)
    return command


def add_case(command: argparse.ArgumentParser) -> None:
    command.add_argument("case", metavar="CASE", help="the case file (YAML)")
    command.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help='replace one key, as in time.duration="2 d"; null removes it; may be repeated',
    )


def add_study(
    commands: Commands, name: str, purpose: str, perform: Perform
) -> argparse.ArgumentParser:
    """A command that simulates a case into a folder."""
    command = add_command(commands, name, purpose, perform)
    add_case(command)
    command.add_argument("-o", "--output", required=True, metavar="DIR", help="the results' folder")
    earlier = command.add_mutually_exclusive_group()
    earlier.add_argument("--resume", action="store_true", help="go on from what DIR holds")
    earlier.add_argument(
        "--overwrite",
        action="store_true",
        help="replace the results in DIR; an unchanged regional run that drives them is reused",
    )
    return command


def perform_study(study: Callable[..., Any], options: argparse.Namespace) -> dict[str, Any]:
    """Anything implausible is printed here, so that it stands above the command's own results."""
    from tidalmpi.cli.display import display, say
    from tidalmpi.io.results.doubts import alarms
    from tidalmpi.parallel.launcher import OPEN_MPI_KILLS, started_by_open_mpi
    from tidalmpi.parallel.world import world

    if started_by_open_mpi() and world().is_root:
        say(OPEN_MPI_KILLS, sys.stderr)
    result: dict[str, Any] = study(
        options.case,
        options.output,
        overrides=options.set,
        resume=options.resume,
        overwrite=options.overwrite,
        progress=display(),
    )
    for alarm in dict.fromkeys(alarms(result) if world().is_root else []):
        say(alarm, sys.stdout)
    return result
