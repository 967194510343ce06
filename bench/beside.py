"""The rows of docs/performance.md that time an ETWS beside one kind of heavy work."""

import functools
import multiprocessing
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import flood
from cbe import Answer, Cap, alert, check
from figures import Result, Target
from rows import AFTERMATH, Stream, nation, size_of
from stand import Bench, Stand, cells_in, until

SAMPLES = 200
SETTLING = 120  # seconds of a new link to an MME, in which cbcd repeats requests and files nothing
POLYGONS = 6  # on air together
FILING_NS = 250_000_000  # before a warning's last states are seen in the store

Polygon = tuple[Cap, Answer]  # a warning in every cell


class Trial:
    """ETWS beside another CBE's or the operator's work, in turns with as many alone."""

    def __init__(self, stand: Stand, name: str) -> None:
        self.stand = stand
        self.other = stand.add_cbe(flood.CBE, flood.RIGHTS)
        self.beside, self.alone = Stream(stand, name), Stream(stand, "alone")
        self.between = Stream(stand, "between the parts of that work")
        self.periods: list[tuple[int, int]] = []  # of work, by time.time_ns()

    @contextmanager
    def working(self) -> Iterator[None]:
        began_ns = time.time_ns()
        yield
        time.sleep(AFTERMATH)
        self.periods.append((began_ns, time.time_ns()))

    def post_beside(self, work: Callable[[], None]) -> None:
        """Only a sample that meets a period of work counts, or idle time would hide a stall."""
        stream = Stream(self.stand, "")
        with ThreadPoolExecutor(1) as thread:
            done = thread.submit(work)
            stream.post_until(done.done)
        done.result()
        for began_ns, wire, rest in zip(stream.began_ns, stream.wire.ms, stream.rest.ms):
            ended_ns = began_ns + (wire + rest) * 1e6
            meets = any(start < ended_ns and began_ns < end for start, end in self.periods)
            (self.beside if meets else self.between).add(began_ns, wire, rest)

    def run(self, turn: Callable[["Trial"], None]) -> Result:
        self.stand.start("--lab-clock", "0")
        self.stand.ctl("clock", "move", str(SETTLING))
        self.stand.profile()
        while len(self.beside.wire.ms) < self.stand.bench.samples(SAMPLES):
            turn(self)
            self.alone.post_until(lambda: len(self.alone.wire.ms) >= len(self.beside.wire.ms))
        streams = [one for one in (self.beside, self.alone, self.between) if one.wire.ms]
        usual = self.alone.wire.p99
        return Result(
            size_of(self.stand.country), [one for stream in streams for one in stream.series],
            self.stand.cbcd.memory(),
            [Target("99th percentile, over that of an ETWS alone", self.beside.wire.p99 / usual, 5),
             Target("that of its Cancel, over the same", self.beside.rest.p99 / usual, 5)],
            grows=False)

    def start_polygon(self) -> Polygon:
        cap = alert(self.stand.country.everything())
        answer = self.other.post(cap)
        self.await_everywhere("write", answer, answer.message)
        return cap, answer

    def stop_polygon(self, polygon: Polygon) -> None:
        cap, answer = polygon
        self.await_everywhere("stop", self.other.post(cap.cancel()), answer.message)

    def await_everywhere(self, deed: str, answer: Answer, message: str) -> None:
        """The answer may come first: it waits only 2 s, and not for cells that an ETWS has."""
        check(answer.status in (200, 202), answer.note)
        cells = 0

        def is_everywhere() -> bool:
            nonlocal cells
            got = self.stand.peers.ask(f"{deed} {message}")
            check(deed == "stop" or got["signed"] == got["requests"], f"the peers got {got}")
            cells += cells_in(got)
            return cells >= self.stand.country.cells

        until(is_everywhere, f"the {deed} of message {message} in every cell", pause=0.02)


def run_trial(bench: Bench, name: str, turn: Callable[[Trial], None]) -> Result:
    with Stand(bench, nation(bench)) as stand:
        return Trial(stand, name).run(turn)


def beside_start(bench: Bench) -> Result:
    """an ETWS while a warning starts in 1,000,000 cells"""
    live: list[Polygon] = []

    def start(trial: Trial) -> None:
        for _ in range(bench.samples(POLYGONS)):
            with trial.working():
                live.append(trial.start_polygon())

    def turn(trial: Trial) -> None:
        for polygon in live:
            trial.stop_polygon(polygon)
        while live:
            trial.stand.await_filed(live.pop()[1].warning)
        trial.post_beside(lambda: start(trial))

    return run_trial(bench, "beside a start", turn)


def beside_end(bench: Bench) -> Result:
    """an ETWS while such a warning is stopped, and while its last states are stored"""
    def end(trial: Trial, live: list[Polygon]) -> None:
        for polygon in live:
            with trial.working():
                trial.stop_polygon(polygon)
        for _, answer in live:
            trial.stand.await_filed(answer.warning)
            trial.periods.append((time.time_ns() - FILING_NS, time.time_ns()))

    def turn(trial: Trial) -> None:
        live = [trial.start_polygon() for _ in range(bench.samples(POLYGONS))]
        trial.post_beside(lambda: end(trial, live))

    return run_trial(bench, "beside an end", turn)


def beside_reload(bench: Bench) -> Result:
    """an ETWS during a reload of 1,000,000 cells"""
    def reload(trial: Trial) -> None:
        with trial.working():
            trial.stand.ctl("config", "reload")

    def turn(trial: Trial) -> None:
        trial.post_beside(lambda: reload(trial))
        line = f"reloaded: {trial.stand.country.peers} peers, {trial.stand.country.cells} cells"
        check(trial.stand.cbcd.count_in_log(line) == len(trial.periods), "cbcd has not reloaded")

    return run_trial(bench, "beside a reload", turn)


def count_report_lines(stand: Stand, warning: int, *options: str) -> int:
    """wc reads them, so that neither this process nor the disk has to."""
    with subprocess.Popen([stand.bench.bin / "cbcctl", "-c", "cbcd.conf", "warning", "report",
                           str(warning), *options], cwd=stand.folder,
                          stdout=subprocess.PIPE) as report:
        lines = int(subprocess.check_output(["wc", "-l"], stdin=report.stdout))
    check(report.returncode == 0, "cbcctl warning report failed")
    return lines


def beside_report(bench: Bench) -> Result:
    """an ETWS during the reports, as a table and as a page, of a warning in 1,000,000 cells"""
    live = functools.cache(Trial.start_polygon)

    def report(trial: Trial, warning: int) -> None:
        with trial.working():
            rows = count_report_lines(trial.stand, warning) - 1
            check(rows == trial.stand.country.cells, f"the report has {rows} rows")
            check(count_report_lines(trial.stand, warning, "--html"), "the page is empty")

    def turn(trial: Trial) -> None:
        warning = live(trial)[1].warning
        trial.post_beside(lambda: report(trial, warning))

    return run_trial(bench, "beside a report", turn)


def beside_flood(bench: Bench, name: str, kind: flood.Kind, count: int, connections: int) -> Result:
    """The flood comes from another process, so that the ETWS never waits for this interpreter."""
    accepted: list[flood.Accepted] = []

    def post(trial: Trial) -> None:
        stand = trial.stand
        began_ns, answers = process.submit(flood.post, stand.folder, stand.host, stand.country,
                                           kind, bench.size(count, least=4), connections).result()
        time.sleep(AFTERMATH)
        trial.periods.append((began_ns, time.time_ns()))
        accepted.extend(answers)

    def turn(trial: Trial) -> None:
        trial.post_beside(lambda: post(trial))
        while accepted:
            cap, answer, cancelled = accepted.pop()
            trial.stand.confirm_stop(trial.stand.confirm(cap, answer), cancelled)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return run_trial(bench, name, turn)


def beside_circles(bench: Bench) -> Result:
    """an ETWS while another CBE posts 20 alerts of 1000 circles at once, which are refused"""
    return beside_flood(bench, "beside alerts of 1000 circles", flood.circles, 20, 20)


def beside_bodies(bench: Bench) -> Result:
    """the same with 32 bodies of 7.7 MB, half of which are accepted and then cancelled"""
    return beside_flood(bench, "beside bodies of 7.7 MB", flood.large, 32, 32)


def beside_alerts(bench: Bench) -> Result:
    """the same with small alerts on 16 connections, which are accepted and then cancelled"""
    return beside_flood(bench, "beside small alerts", flood.small, 500, 16)


ROWS: dict[str, Callable[[Bench], Result]] = {
    "beside-start": beside_start,
    "beside-end": beside_end,
    "beside-reload": beside_reload,
    "beside-report": beside_report,
    "beside-circles": beside_circles,
    "beside-bodies": beside_bodies,
    "beside-alerts": beside_alerts,
}
