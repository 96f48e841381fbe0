"""Print the table of benchmarks: `python benchmarks/run.py [NAME ...]`."""

import argparse
import importlib
import os
from pathlib import Path


def main() -> None:
    known = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}; default: all")
    names = parser.parse_args().names or sorted(known, key=lambda n: n not in ("runs", "ticks"))
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark named {', '.join(sorted(unknown))}")
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

    print("| Work | Against | rvflow (s) | Peer (s) | Ratio | Target | Note |")
    print("|---|---|--:|--:|--:|--:|---|")
    for name in names:
        for r in importlib.import_module(f"bench_{name}").run():
            ratio = f"{r.ratio:,.0f}×" if r.ratio >= 10 else f"{r.ratio:.2f}×"
            target = f"{r.target:g}×" + ("" if r.ratio >= r.target else " (missed)")
            times = f"{r.seconds:.3g} | {r.peer_seconds:,.4g}"
            print(f"| {r.work} | {r.peer} | {times} | {ratio} | {target} | {r.note} |", flush=True)


if __name__ == "__main__":
    main()
