"""`rvflow run`: Snakemake on the packaged workflow, unless the run is too small to need it."""

import argparse
import io
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import chdir, redirect_stderr
from pathlib import Path
from typing import Any

from rvflow.core.cache import cache_folder, is_writable, user_cache
from rvflow.core.errors import InputError
from rvflow.core.registry import workflow_folder
from rvflow.pipeline.job import QUIET, tune_process
from rvflow.pipeline.request import Request, hand_over
from rvflow.pipeline.summary import closing, has_failed

NOTHING_TO_DO = "Nothing to be done: all results are up to date."
_LOGS = "The logs are in logs/; `rvflow run --verbose` shows them as they are written."
# With any of these, Snakemake has something of its own to show.
_SHOWING = (
    "dryrun dag rulegraph filegraph d3dag summary detailed_summary report lint list_rules "
    "list_target_rules list_changes list_untracked unlock delete_all_output delete_temp_output "
    "cleanup_metadata archive containerize conda_create_envs_only logger"
)


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    """Add Snakemake's two ways to give a config."""
    files = {"nargs": "+", "type": lambda name: Path(name).absolute(), "metavar": "FILE"}
    parser.add_argument("--configfile", "--configfiles", default=[], help="config files", **files)  # type: ignore[arg-type]
    parser.add_argument("--config", "-C", nargs="*", metavar="KEY=VALUE", help="keys to override")


def overrides(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keys of `--config`, read as Snakemake reads them."""
    if not args.config:
        return {}
    from snakemake.cli import parse_config

    try:
        return parse_config(args.config)
    except ValueError as error:
        raise InputError(f"--config: {error}") from None


def snakemake_arguments(given: Sequence[str]) -> list[str]:
    """Point Snakemake at the packaged workflow, with all cores unless told otherwise.

    `--profile slurm` means the packaged profile, unless a folder of that name is at hand.
    """
    arguments = [
        part for word in given for part in word.replace("--profile=", "--profile\0").split("\0")
    ]
    for at, word in enumerate(arguments[1:], 1):
        packaged = workflow_folder() / "profiles" / word
        if arguments[at - 1] == "--profile" and packaged.is_dir() and not Path(word).exists():
            arguments[at] = str(packaged)
    sized = any(a.startswith(("--cores", "--jobs", "--profile", "-c", "-j")) for a in arguments)
    cores = [] if sized else ["--cores", "all"]
    return [*cores, "--snakefile", str(workflow_folder() / "Snakefile"), *arguments]


def _own_arguments(words: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser("rvflow run", add_help=False, allow_abbrev=False)
    add_config_arguments(parser)
    parser.add_argument("--verbose", action="store_true")
    parser.add_argument("--cores", "-c", nargs="?", const="all")
    parser.add_argument("--directory", "-d", type=lambda name: Path(name).absolute())
    return parser.parse_known_args(words)


def _has_profile() -> bool:
    """Tell whether Snakemake would take settings of the user's own, such as an executor."""
    here = Path("profiles/default")
    is_own = here.is_dir() and not here.samefile(workflow_folder() / "profiles/default")
    return is_own or "SNAKEMAKE_PROFILE" in os.environ


def _directly(request: Request, args: argparse.Namespace, targets: list[str]) -> int | None:
    """Return the status of a run that needs no Snakemake, whose start would outlast it."""
    from rvflow.direct import run_in_turn, small_run  # numpy must not load before `tune_process`

    plan = request.plan
    goals = [plan.maker_of(os.path.relpath(target)) for target in targets]
    if None in goals:
        return None
    wanted = plan.leading_to(filter(None, goals)) if goals else set(plan.tasks)
    tasks = [task for name, task in plan.tasks.items() if name in wanted]
    if due := request.due(wanted):
        cores = args.cores if args.cores not in (None, "all") else str(os.cpu_count() or 1)
        jobs = small_run(plan, wanted, due)
        if jobs is None or args.verbose or not cores.isdigit() or not int(cores):
            return None
        if not run_in_turn(request, jobs, int(cores)):
            print(_LOGS, file=sys.stderr)
            return 1
    else:
        request.save()
        print(NOTHING_TO_DO, file=sys.stderr)
    print(f"\n{closing(tasks)}".rstrip(), file=sys.stderr)
    return int(has_failed(tasks, plan.skip))


def _snakemake(arguments: list[str], verbose: bool) -> tuple[int, bool]:
    """Run Snakemake. Return its exit status, and whether the progress display took its place."""
    if not is_writable(user_cache()):
        os.environ["XDG_CACHE_HOME"] = str(cache_folder())
    # Keep the working directory off the path of cluster jobs: Snakemake would list every data
    # folder in it, looking for plugins.
    os.environ["PYTHONSAFEPATH"] = "1"
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    said, quiet = io.StringIO(), False
    try:
        with redirect_stderr(said):
            parser, args = parse_args(arguments)
        shows = args.quiet is not None or any(getattr(args, n, None) for n in _SHOWING.split())
        if quiet := not (verbose or shows):
            args.logger, args.show_failed_logs, os.environ[QUIET] = ["rvflow"], False, "1"
        return int(not args_to_api(args, parser)), quiet
    except SystemExit as stop:
        if stop.code == 2:  # a wrong argument
            print(said.getvalue().splitlines()[-1], file=sys.stderr)
        if isinstance(stop.code, int):
            return stop.code, quiet and stop.code == 1
        raise
    except Exception as error:
        print_exception(error)
        return 1, quiet
    finally:  # Snakemake's scheduler leaves a timer, for which Python would wait a second
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()


def run(words: Sequence[str]) -> int:
    """Run the workflow. The status is 0 for success, and 1 for a failure."""
    tune_process()
    args, rest = _own_arguments(words)
    folder = args.directory or Path.cwd()
    targets = [word for word in rest if word not in ("-k", "--keep-going")]
    request = Request(args.configfile, overrides(args), keep_going=targets != rest)
    if folder.is_dir() and not (_has_profile() or any(word.startswith("-") for word in targets)):
        with chdir(folder):
            if (status := _directly(request, args, targets)) is not None:
                return status
    hand_over(request)
    passed = ["--cores", args.cores] * bool(args.cores) + ["--directory", str(folder)]
    status, quiet = _snakemake(snakemake_arguments([*passed, *rest]), args.verbose)
    if quiet and request.ran is not None:
        with chdir(folder):
            print(f"\n{closing(request.ran)}".rstrip(), file=sys.stderr)
    elif quiet:
        print(_LOGS if status else NOTHING_TO_DO, file=sys.stderr)
    return status
