"""Times cbcd against its targets, each row at a tenth of its size and in full."""

import argparse
import os
import platform
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import redundant
import rows
from cbe import Failure
from figures import HEADINGS, Result, Target, growth
from stand import Bench

ROWS = rows.ROWS | redundant.ROWS
SMOKE_SCALE = 0.004


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="rows:\n" + "\n".join(f"  {name:<10}{row.__doc__}" for name, row in ROWS.items()))
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default, all")
    parser.add_argument("--bin", type=Path, required=True, help="the folder of the built programs")
    parser.add_argument("--folder", type=Path, default=Path(),
                        help="where the stores go, on a real disk; by default, here")
    parser.add_argument("--smoke", action="store_true",
                        help="only see that the rows work: tiny, and with no verdict")
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name not in ROWS:
            parser.error(f"there is no row \"{name}\"; use: {' '.join(ROWS)}")
    if not arguments.smoke and file_system(arguments.folder) in ("tmpfs", "ramfs"):
        parser.error(f"{arguments.folder.resolve()} is in memory, where a commit costs nothing; "
                     "give --folder one on a disk")
    return arguments


def file_system(folder: Path) -> str:
    return subprocess.check_output(["df", "--output=fstype", folder], text=True).split()[-1]


def machine(folder: Path) -> str:
    model = Path("/proc/cpuinfo").read_text().partition("model name")[2].partition("\n")[0]
    return (f"{len(os.sched_getaffinity(0))} cores of {model.lstrip(chr(9) + ': ') or 'a CPU'}, "
            f"Linux {platform.release()}, stores on {file_system(folder)}, "
            f"load {os.getloadavg()[0]:.1f}")


def show(result: Result) -> Result:
    print(*(f"  {line}" for line in result.lines()), sep="\n", flush=True)
    return result


def run_row(row: Callable[[Bench], Result], bench: Bench) -> list[Target]:
    if bench.brief:
        show(row(bench))
        return []
    tenth = show(row(replace(bench, scale=0.1)))
    full = show(row(bench))
    targets = full.targets + growth(tenth, full)
    print(*(f"  {target}" for target in targets), sep="\n", flush=True)
    return targets


def main() -> None:
    arguments = parse_arguments()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    print(machine(arguments.folder))
    targets = []
    with tempfile.TemporaryDirectory(prefix="bench-", dir=arguments.folder.resolve()) as folder:
        bench = Bench(arguments.bin.resolve(), Path(folder), SMOKE_SCALE if arguments.smoke else 1,
                      arguments.smoke)
        for name in arguments.rows or ROWS:
            print(f"\n{name}: {ROWS[name].__doc__}\n    {HEADINGS}", flush=True)
            try:
                targets += run_row(ROWS[name], bench)
            except Failure as failure:
                sys.exit(f"{name} has no figure: {failure}")
    if targets:
        print(f"\n{sum(target.met for target in targets)} of {len(targets)} targets are met.")


if __name__ == "__main__":
    main()
