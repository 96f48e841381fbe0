"""The `rvflow` command."""

import argparse
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rvflow import __version__, launch
from rvflow.core.errors import InputError
from rvflow.core.files import write_text
from rvflow.core.registry import project_folder

if TYPE_CHECKING:
    from rvflow.pipeline.request import Request


def _init(args: argparse.Namespace) -> int:
    path = args.folder / "config" / "config.yaml"
    if path.exists():
        raise InputError(f"{path} exists already. Choose another folder, or delete that file.")
    write_text(path, (project_folder() / "config" / "starter.yaml").read_text(encoding="utf-8"))
    print(f"Wrote {path}. Go to {args.folder} and type: rvflow run")
    return 0


def _inspect(args: argparse.Namespace) -> int:
    from rvflow.sources.inspection import inspect_file

    print(inspect_file(args.file))
    return 0


def _lineage(args: argparse.Namespace) -> int:
    from rvflow.pipeline.archive import Archive, find_results
    from rvflow.pipeline.trace import as_text, trace

    archive = Archive(find_results(args.result))
    name = archive.name_of(args.result)
    print(json.dumps(trace(archive, name), indent=1) if args.json else as_text(archive, name))
    return 0


def _verify(args: argparse.Namespace) -> int:
    from rvflow.pipeline.archive import Archive, find_results
    from rvflow.pipeline.review import against_config

    archive = Archive(find_results(args.folder))
    if not archive.records and not archive.unreadable:
        raise InputError(f"{archive.results} has no lineage records. Run the workflow first.")
    look = not args.results_only
    stale, asked = against_config(archive, args.configfile, launch.overrides(args), look)
    problems = archive.problems(look, asked) + stale
    for problem in problems:
        print(
            f"{problem.kind}: {problem.path}" + (f" ({problem.detail})" if problem.detail else "")
        )
    if asked is not None and not archive.by_path.keys() <= asked:
        print("Some results are no longer asked for by the config. `rvflow clean` lists them.")
    checked = f"{len(archive.maker):,} results" + ("" if args.results_only else " and their inputs")
    print(f"Checked {checked}: {len(problems) or 'no'} problem{'' if len(problems) == 1 else 's'}.")
    if any(p.kind == "missing" and p.detail for p in problems):
        print("Put the inputs beside the results folder, or pass --results-only.")
    return 1 if problems else 0


@contextmanager
def _in_project(args: argparse.Namespace) -> Iterator["Request"]:
    """Enter the working directory of a run, and yield its config."""
    from rvflow.pipeline.review import request_for

    with chdir(args.directory or args.folder):
        request = request_for(Path("results").absolute(), args.configfile, launch.overrides(args))
        if request.given is not None:
            print("The last run's config is in no file here: using its copy.", file=sys.stderr)
        elif request.files and not args.configfile:
            print("The last run's config:", *(f.name for f in request.files), file=sys.stderr)
        yield request


def _status(args: argparse.Namespace) -> int:
    from rvflow.pipeline.review import out_of_date
    from rvflow.pipeline.summary import failures

    with _in_project(args) as request:
        if lines := out_of_date(request.plan):
            print("\n".join(["Out of date. `rvflow run` will make these again.", *lines]))
            return 1
        print("Everything is up to date.")
        for failure in failures(list(request.plan.tasks.values())):
            print(f"Skipped: {failure}")
    return 0


def _clean(args: argparse.Namespace) -> int:
    from rvflow.pipeline.review import delete, left_over

    with _in_project(args) as request:
        files = left_over(request)
        print("\n".join(files) or "The config asks for every result that there is.")
        if files and args.yes:
            delete(files)
            print(f"Deleted {len(files):,} files.")
        elif files:
            print(f"The config no longer asks for these {len(files):,} files. --yes deletes them.")
    return 0


def _day(args: argparse.Namespace) -> int:
    from rvflow.report.days import look_at

    with _in_project(args) as request:
        for line in look_at(request.plan, args.series, args.dates):
            print(line)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rvflow", description="Realized-volatility research.")
    parser.add_argument("--version", action="version", version=f"rvflow {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="write a starter config that runs as it is")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.set_defaults(command=_init)

    commands.add_parser(
        "run", help="run the workflow here; takes --verbose and Snakemake's arguments"
    )

    inspect = commands.add_parser("inspect", help="show how a data file would be read")
    inspect.add_argument("file", metavar="FILE")
    inspect.set_defaults(command=_inspect)

    lineage = commands.add_parser("lineage", help="trace a result back to its raw files")
    lineage.add_argument("result", type=Path, metavar="RESULT")
    lineage.add_argument("--json", action="store_true", help="print the whole records")
    lineage.set_defaults(command=_lineage)

    verify = commands.add_parser(
        "verify", help="check results and inputs against their hashes and the config"
    )
    verify.add_argument("folder", type=Path, nargs="?", default=Path(), metavar="DIR")
    verify.add_argument("--results-only", action="store_true", help="do not check the raw data")
    launch.add_config_arguments(verify)
    verify.set_defaults(command=_verify)

    day = commands.add_parser("day", help="draw a day's prices, with the dropped ones marked")
    day.add_argument("series", metavar="SERIES")
    day.add_argument("dates", nargs="*", metavar="DATE", help="by default, the suspicious days")
    day.add_argument("--directory", "-d", type=Path, help="the folder of the run")
    launch.add_config_arguments(day)
    day.set_defaults(command=_day, folder=Path())

    status = commands.add_parser("status", help="say what is out of date, and why")
    clean = commands.add_parser("clean", help="list results that the config no longer asks for")
    clean.add_argument("--yes", action="store_true", help="delete them")
    for command, function in ((status, _status), (clean, _clean)):
        command.add_argument("folder", type=Path, nargs="?", default=Path(), metavar="DIR")
        command.add_argument("--directory", "-d", type=Path, help="the same as DIR")
        launch.add_config_arguments(command)
        command.set_defaults(command=function)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 1 for a failed check and 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if words[:1] == ["run"]:
            return launch.run(words[1:])
        args = _parser().parse_args(words)
        return args.command(args)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        more = " Run again to go on from what was finished." * (words[:1] == ["run"])
        print(f"Interrupted.{more}", file=sys.stderr)
        return 130
    except MemoryError:
        print("Error: the machine ran out of memory.", file=sys.stderr)
        return 1 if words[0] == "run" else 2
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1 if words[0] == "run" else 2
