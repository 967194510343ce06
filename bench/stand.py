"""The test stand: a site on loopback addresses of its own, with cbcd, its peers and a CBE."""

import itertools
import json
import os
import re
import shlex
import shutil
import signal
import sqlite3
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbe import PATIENCE, PORT, Answer, Cap, Cbe, check
from country import AREA_CELLS, Country


@dataclass(frozen=True)
class Bench:
    """What a row is run with."""
    bin: Path
    folder: Path  # for sites and stores
    scale: float  # of the row's full size
    brief: bool  # as few samples as will do, to see that it works
    profiler: str = ""  # a command, with {pid} for that of cbcd

    def size(self, full: int, least: int = 1) -> int:
        return max(round(full * self.scale), least)

    def samples(self, count: int) -> int:
        return 2 if self.brief else count


def until(condition: Callable[[], object], what: str, pause: float = 0.002) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        check(time.monotonic() < deadline, f"waited in vain for {what}")
        time.sleep(pause)


class Program:
    """A child that ends with its stand."""

    def __init__(self, stand: "Stand", command: list[str], **streams: Any) -> None:
        self.name = command[0]
        self.child = subprocess.Popen([stand.bench.bin / self.name, *command[1:]],
                                      cwd=stand.folder, text=True, **streams)
        stand.at_end.enter_context(self.child)
        stand.at_end.callback(self.child.kill)

    def memory(self, kind: str = "VmHWM") -> float:
        """In MiB: the most that has been resident, or with VmRSS what is now."""
        status = Path(f"/proc/{self.child.pid}/status").read_text()
        return int(status.partition(f"{kind}:")[2].split()[0]) / 1024


class Helper(Program):
    """bench-peers or bench-probe, which answer each line with one of JSON."""

    def __init__(self, stand: "Stand", name: str) -> None:
        super().__init__(stand, [name, "cbcd.conf"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._lock = threading.Lock()
        self._read()

    def _read(self) -> Any:
        line = self.child.stdout.readline() if self.child.stdout else ""
        check(line, f"{self.name} has ended")
        return json.loads(line)

    def ask(self, line: str) -> Any:
        with self._lock:
            print(line, file=self.child.stdin, flush=True)
            return self._read()

    def time(self, trial: str) -> float:
        """Milliseconds."""
        timing = self.ask(trial)
        return float(timing["ended_ns"] - timing["began_ns"]) / 1e6


class Daemon(Program):
    """Its log goes to a file, so that nothing here wakes up for it."""

    def __init__(self, stand: "Stand", config: str, *options: str) -> None:
        self.log = stand.folder / f"{config}.log"
        with self.log.open("w") as log:
            super().__init__(stand, ["cbcd", "-c", config, *options], stderr=log)

    def count_in_log(self, text: str) -> int:
        log = self.log.read_text()
        check(self.child.poll() is None, f"cbcd has ended: {log[-500:]}")
        return log.count(text)

    def await_ready(self) -> None:
        until(lambda: self.count_in_log("ready: CBEs on"), "cbcd to be ready")

    def stop(self) -> None:
        self.child.terminate()
        check(self.child.wait(PATIENCE) == 0, f"cbcd failed: {self.log.read_text()[-500:]}")


@dataclass(frozen=True)
class Delivery:
    """A warning that was seen to arrive."""
    cap: Cap
    answer: Answer
    ms: float  # until the last octet of the last request had arrived
    peers: int
    cells: int
    pdu: str  # the first, in hex, unless it is large


class Stand:
    """Making one writes the site. Leaving it ends all that was started, and removes the site."""

    _numbers = itertools.count()

    def __init__(self, bench: Bench, country: Country, store: str = "cbcd.db") -> None:
        self.at_end = ExitStack()
        self.bench = bench
        self.country = country
        self.folder = Path(tempfile.mkdtemp(dir=bench.folder))
        self.at_end.callback(shutil.rmtree, self.folder)
        self._net = f"127.{1 + os.getpid() % 250}"
        self._first_host = 128 * 250 + next(self._numbers) % 16 * 2000
        self.host = self.address(0)
        subprocess.run([bench.bin / "cbcctl", "init", self.folder, "--store", store], check=True,
                       capture_output=True)
        self.write_config("cbcd.conf")
        port = ":7777" if country.amfs else ""  # since only root may listen on HTTP's own
        entries = (f'{{ {entry} connect = "{self.address(10 + number)}{port}"; }}'
                   for number, entry in enumerate(country.peer_entries()))
        (self.folder / "peers.conf").write_text("peers = (\n" + ",\n".join(entries) + "\n);\n")
        with (self.folder / "cells.csv").open("w") as cells:
            cells.writelines(country.cell_rows())
            os.fsync(cells.fileno())  # or the store's commits would wait for it
        self.cbe = self.new_cbe()

    def __enter__(self) -> "Stand":
        return self

    def __exit__(self, *_: object) -> None:
        self.at_end.close()

    def address(self, number: int) -> str:
        """0 is cbcd's, 1 to 9 are spare, and the rest are the peers'."""
        high, low = divmod(self._first_host + number, 250)
        return f"{self._net}.{high}.{low + 1}"

    def write_config(self, name: str, host: str = "", **settings: str) -> None:
        """cbcd.conf under that name, with those texts changed and the CBE port on that host."""
        text = (self.folder / "cbcd.conf").read_text()
        for key, value in {"listen": f"{host or self.host}:{PORT}", **settings}.items():
            text, count = re.subn(f'(?m)^( *{key} = )"[^"]*"', f'\\1"{value}"', text)
            check(count == 1, f"the sample configuration has no {key}")
        (self.folder / name).write_text(text)

    def edit_config(self, old: str, new: str) -> None:
        text = (self.folder / "cbcd.conf").read_text()
        check(text.count(old) == 1, f"the configuration does not have this once: {old}")
        (self.folder / "cbcd.conf").write_text(text.replace(old, new))

    def new_cbe(self, host: str = "", name: str = "cbe") -> Cbe:
        cbe = Cbe(self.folder, host or self.host, name)
        self.at_end.callback(cbe.hang_up)
        return cbe

    def add_cbe(self, name: str, rights: str) -> Cbe:
        """Another authority, before the start."""
        self.ctl("cbe", "issue", name)
        self.edit_config("clients = (", f'clients = ( {{ name = "{name}"; '
                                        f'certificate = "tls/{name}.pem"; {rights} }},')
        return self.new_cbe(name=name)

    def start(self, *options: str) -> None:
        self.start_peers()
        self.start_cbcd(*options)

    def start_cbcd(self, *options: str) -> None:
        self.cbcd = Daemon(self, "cbcd.conf", *options)
        self.cbcd.await_ready()
        self.await_links()

    def stop_cbcd(self) -> None:
        self.cbe.hang_up()
        self.cbcd.stop()

    def profile(self) -> None:
        """Runs the profiler, if there is one, from now until the stand ends."""
        if self.bench.profiler:
            command = self.bench.profiler.replace("{pid}", str(self.cbcd.child.pid))
            profiler = self.at_end.enter_context(subprocess.Popen(shlex.split(command)))
            self.at_end.callback(profiler.send_signal, signal.SIGINT)

    def start_peers(self) -> None:
        self.peers = Helper(self, "bench-peers")

    def ctl(self, *words: str, config: str = "cbcd.conf") -> Any:
        return json.loads(subprocess.check_output(
            [self.bench.bin / "cbcctl", "-c", config, "--json", *words], cwd=self.folder))

    def await_links(self, config: str = "cbcd.conf") -> None:
        until(lambda: {peer["state"] for peer in self.ctl("peer", "list", config=config)} == {"up"},
              "the links", pause=0.05)

    def await_filed(self, warning: int) -> None:
        """Until a SQLite store has the last states of a warning that has ended."""
        with closing(sqlite3.connect(f"file:{self.folder}/cbcd.db?mode=ro", uri=True)) as db:
            until(lambda: db.execute("SELECT MIN(closed) FROM messages WHERE warning = ?",
                                     [warning]).fetchall() == [(1,)],
                  "a warning's last states", pause=0.02)

    def deliver(self, cap: Cap, cbe: Cbe | None = None) -> Delivery:
        return self.confirm(cap, (cbe or self.cbe).post(cap))

    def confirm(self, cap: Cap, answer: Answer) -> Delivery:
        """Sees that the peers got, signed, all that the answer says they have."""
        check(answer.status == 200 and "Not confirmed" not in answer.note, answer.note)
        got = self.peers.ask(f"write {answer.message}")
        check(got["peers"] == answer.number("Confirmed by ([0-9]+) of")
              and cells_in(got) >= answer.number("in ([0-9]+) cell")
              and got["signed"] == got["requests"] and got["last_ns"] > answer.began_ns,
              f"the peers got {got} of: {answer.note}")
        ms = (got["last_ns"] - answer.began_ns) / 1e6
        return Delivery(cap, answer, ms, got["peers"], cells_in(got), got["pdu"])

    def cancel(self, delivery: Delivery, cbe: Cbe | None = None) -> float:
        """Returns the milliseconds from the warning's arrival to the Cancel's answer."""
        answer = (cbe or self.cbe).post(delivery.cap.cancel())
        self.confirm_stop(delivery, answer)
        return (answer.ended_ns - delivery.answer.began_ns) / 1e6 - delivery.ms

    def confirm_stop(self, delivery: Delivery, answer: Answer) -> None:
        got = self.peers.ask(f"stop {delivery.answer.message}")
        check(answer.status == 200 and cells_in(got) >= delivery.answer.number("in ([0-9]+) cell"),
              f"the peers got {got} of: {answer.note}")


def cells_in(tally: dict[str, int]) -> int:
    return tally["cells"] + tally["areas"] * AREA_CELLS
