"""Times cbcd against its targets, most rows at a tenth of their size and in full."""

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

import beside
import distant
import redundant
import rows
from cbe import Failure
from figures import HEADINGS, Result, Target, growth
from stand import Bench

ROWS = rows.ROWS | beside.ROWS | redundant.ROWS | distant.ROWS
USUAL_ROWS = [name for name in ROWS if name != "soak"]
WITHOUT_A_TENTH = {"full-store", *beside.ROWS, *distant.ROWS}
SMOKE_SCALE = 0.004


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="rows:\n" + "\n".join(f"  {name:<16}{row.__doc__}" for name, row in ROWS.items()))
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default, all but soak")
    parser.add_argument("--bin", type=Path, required=True, help="the folder of the built programs")
    parser.add_argument("--folder", type=Path, default=Path(),
                        help="where the stores go, on a real disk; by default, here")
    parser.add_argument("--smoke", action="store_true",
                        help="only see that the rows work: tiny, and with no verdict")
    parser.add_argument("--scale", type=float, metavar="SHARE",
                        help="run each row once, at this share of its size: 1 is the full size")
    parser.add_argument("--profile", default="", metavar="COMMAND",
                        help="run this beside the samples, with {pid} for that of cbcd, and then "
                             "interrupt it: 'perf record -g -p {pid}'")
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


def run_row(row: Callable[[Bench], Result], bench: Bench, with_a_tenth: bool) -> list[Target]:
    if bench.brief:
        show(row(bench))
        return []
    tenth = show(row(replace(bench, scale=0.1, profiler=""))) if with_a_tenth else None
    full = show(row(bench))
    targets = full.targets + (growth(tenth, full) if tenth else [])
    print(*(f"  {target}" for target in targets), sep="\n", flush=True)
    return targets


def main() -> None:
    arguments = parse_arguments()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    print(machine(arguments.folder))
    targets, failed = [], []
    with tempfile.TemporaryDirectory(prefix="bench-", dir=arguments.folder.resolve()) as folder:
        bench = Bench(arguments.bin.resolve(), Path(folder),
                      arguments.scale or (SMOKE_SCALE if arguments.smoke else 1), arguments.smoke,
                      arguments.profile)
        for name in arguments.rows or USUAL_ROWS:
            print(f"\n{name}: {ROWS[name].__doc__}\n    {HEADINGS}", flush=True)
            try:
                targets += run_row(ROWS[name], bench,
                                   not arguments.scale and name not in WITHOUT_A_TENTH)
            except Failure as failure:
                print(f"{name} has no figure: {failure}", file=sys.stderr, flush=True)
                failed.append(name)
    if targets:
        print(f"\n{sum(target.met for target in targets)} of {len(targets)} targets are met.")
    if failed:
        sys.exit(f"These rows have no figure: {', '.join(failed)}")


if __name__ == "__main__":
    main()
