"""The `rvflow` command."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from rvflow import __version__
from rvflow.core.errors import InputError
from rvflow.core.files import write_text
from rvflow.core.registry import project_folder, workflow_folder


def _init(args: argparse.Namespace) -> int:
    path = args.folder / "config" / "config.yaml"
    if path.exists():
        raise InputError(f"{path} exists already. Choose another folder, or delete that file.")
    write_text(path, (project_folder() / "config" / "starter.yaml").read_text(encoding="utf-8"))
    print(f"Wrote {path}. Go to {args.folder} and type: rvflow run")
    return 0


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


def _run(given: Sequence[str]) -> int:
    # Keep the working directory off Python's path, here and in cluster jobs: Snakemake would list
    # every data folder in it, looking for plugins.
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(given)]
    os.execve(sys.executable, command, os.environ | {"PYTHONSAFEPATH": "1"})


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

    archive = Archive(find_results(args.folder))
    if not archive.records and not archive.unreadable:
        raise InputError(f"{archive.results} has no lineage records. Run the workflow first.")
    problems = archive.problems(raw_data=not args.results_only)
    for problem in problems:
        print(
            f"{problem.kind}: {problem.path}" + (f" ({problem.detail})" if problem.detail else "")
        )
    checked = f"{len(archive.maker):,} results" + ("" if args.results_only else " and their inputs")
    print(f"Checked {checked}: {len(problems) or 'no'} problem{'' if len(problems) == 1 else 's'}.")
    if any(p.kind == "missing" and p.detail for p in problems):
        print("Put the inputs beside the results folder, or pass --results-only.")
    return 1 if problems else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rvflow", description="Realized-volatility research.")
    parser.add_argument("--version", action="version", version=f"rvflow {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="write a starter config that runs as it is")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.set_defaults(command=_init)

    commands.add_parser("run", help="run the workflow here; all arguments go to Snakemake")

    inspect = commands.add_parser("inspect", help="show how a data file would be read")
    inspect.add_argument("file", metavar="FILE")
    inspect.set_defaults(command=_inspect)

    lineage = commands.add_parser("lineage", help="trace a result back to its raw files")
    lineage.add_argument("result", type=Path, metavar="RESULT")
    lineage.add_argument("--json", action="store_true", help="print the whole records")
    lineage.set_defaults(command=_lineage)

    verify = commands.add_parser("verify", help="check results and inputs against their hashes")
    verify.add_argument("folder", type=Path, nargs="?", default=Path(), metavar="DIR")
    verify.add_argument("--results-only", action="store_true", help="do not check the raw data")
    verify.set_defaults(command=_verify)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 1 for a failed check and 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["run"]:
        return _run(words[1:])
    args = _parser().parse_args(words)
    try:
        return args.command(args)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
