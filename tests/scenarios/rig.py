"""A site on loopback addresses of its own, with cbcd, cbc-lab and a CBE."""

import collections
import copy
import functools
import http.client
import itertools
import json
import os
import re
import shutil
import signal
import socket
import ssl
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from process import MEMORY_MIB, PATIENCE, Process, until

BIN = Path(os.environ["CBCD_BIN"]).resolve()
SOURCE = Path(__file__).resolve().parents[2]
CBE_PORT = 8443
PORTS = {"sbc": 29168, "sabp": 3452, "cbsp": 48049, "n50": 7777}
PROTOCOLS = {"mme": "sbc", "iwf": "sbc", "rnc": "sabp", "bsc": "cbsp", "amf": "n50"}
PEERS = ("mme1", "rnc1", "bsc1")
CELL_HEADER = "peer,rat,mcc,mnc,area,cell,lat,lon,radius_m"

# The cells of the sample site.
WEST_CELLS = {"ecgi:001-01-257", "ecgi:001-01-258", "sai:001-01-13-1", "sai:001-01-13-2",
              "cgi:001-01-23-42", "cgi:001-01-23-43"}
EAST_CELLS = {"ecgi:001-01-513", "ecgi:001-01-514", "sai:001-01-14-1", "sai:001-01-14-2",
              "cgi:001-01-24-52", "cgi:001-01-24-53"}
ALL_CELLS = WEST_CELLS | EAST_CELLS

Answer = collections.namedtuple("Answer", "status kind note references")

_rigs = itertools.count()


def run(program, *arguments, **options):
    return subprocess.run([BIN / program, *map(str, arguments)], capture_output=True, text=True,
                          timeout=PATIENCE, check=False, **options)


@functools.lru_cache(maxsize=16)
def tls_context(ca, *identity):
    """Each argument is a path and its content. A context takes longer to make than a post does."""
    context = ssl.create_default_context(cafile=ca[0])
    if identity:
        context.load_cert_chain(*(path for path, _ in identity))
    return context


def parse_event(line):
    try:
        return json.loads(line)
    except ValueError:
        return {"event": "noise", "text": line}


def in_brief(line):
    if not isinstance(line, dict):
        return line
    shown = (f"{name}={value}" for name, value in line.items()
             if value and name not in ("pdu", "time_ms", "route"))
    return "" if line["event"] == "reply" else " ".join(shown)[:300]


def name_of(message):
    """Its text, or else its type in brackets."""
    kind = message["control"]["type"] if message["control"] else message["etws"]
    return message["text"] if message["part"] == "content" and message["text"] else f"[{kind}]"


class Lab(Process):
    def __init__(self, config, *options):
        super().__init__([BIN / "cbc-lab", "-c", config, "--json", *options], parse_event)
        self.next("ready")

    def mark(self):
        """A place in the events, for `start`."""
        self.do("air")
        return len(self.lines)

    def catch_up(self):
        """
        Waits until it has answered the requests that have reached it. Each command takes a turn of
        its loop: one to read them, one to send the answers, and one to show that this is over.
        """
        for _ in range(3):
            self.do("clock +0")

    def do(self, command):
        start = len(self.lines)
        print(command, file=self.child.stdin, flush=True)
        reply = self.next("reply", start)
        assert reply["ok"], reply
        return reply

    @staticmethod
    def _is(event, members):
        members = dict(members, event=event)
        return lambda line: all(line.get(name) == value for name, value in members.items())

    def next(self, event, start=0, nth=1, **members):
        """Waits for such an event."""
        return self.wait(self._is(event, members), start, nth)[-1]

    def seen(self, event, start=0, **members):
        """Those that have come so far."""
        self.do("air")
        return list(filter(self._is(event, members), self.lines[start:]))

    def orders(self, peer, start=0):
        """The requests that change what is on air."""
        return [request for request in self.seen("request", start, peer=peer)
                if request["kind"] in ("write", "replace", "stop", "reset")]

    def kinds(self, peer, start=0):
        return [request["kind"] for request in self.orders(peer, start)]

    def hears(self, name, start=0, **members):
        """Waits for that handset to hear such a message."""
        return self.next("handset", start, name=name, **members)

    def handset(self, name, command):
        return self.do(f"handset {name} {command}")["handset"]

    def phone(self, name, command):
        return self.do(f"phone {name} {command}")["phone"]

    def shown(self, name):
        """What that stock phone has shown, in order, under the names that air() gives."""
        return [name_of(message) for message in self.phone(name, "show")["messages"]
                if message["outcome"] == "shown"]

    def air(self):
        """The cells of each text, and of any other message by its type in brackets."""
        cells = collections.defaultdict(set)
        for entry in self.do("air")["air"]:
            cells[name_of(entry)] |= set(entry["cells"])
        return dict(cells)

    def periods(self, route):
        """The seconds between the broadcasts of each text, in the slowest cell of that route."""
        periods = collections.defaultdict(int)
        for entry in self.do("air")["air"]:
            if entry["route"] == route and entry["period"]:
                periods[entry["text"]] = max(periods[entry["text"]], entry["period"])
        return dict(periods)

    def await_air(self, expected):
        """Once is enough, since cbcd may stop a message and write it again at any time."""
        try:
            until(lambda: self.air() == expected)
        except AssertionError:
            assert self.air() == expected


class Rig:
    def __init__(self, folder, *init_options):
        self._settle_in(folder)
        made = run("cbcctl", "init", folder, *init_options)
        assert made.returncode == 0, made.stderr
        self.edit("127.0.0.1:8443", f"{self.net}.1:{CBE_PORT}")
        self.set_peers()

    def _settle_in(self, folder):
        self.folder = folder
        self.config = folder / "cbcd.conf"
        self.net = f"127.{1 + os.getpid() % 250}.{next(_rigs) % 256}"
        self.cbcd = self.lab = None
        self.lab_options = []
        self.clock = 0
        self.memory_mib = MEMORY_MIB
        self._ended = []

    def copy_to(self, folder):
        """A further node: the same files and peers, and an address of its own for CBEs."""
        other = copy.copy(self)
        other._settle_in(folder)
        shutil.copytree(self.folder, folder, ignore=shutil.ignore_patterns("*.sock"))
        other.edit(f"{self.net}.1:{CBE_PORT}", f"{other.net}.1:{CBE_PORT}")
        return other

    def edit(self, old, new, name="cbcd.conf"):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    def configure(self, setting):
        self.config.write_text(f"{self.config.read_text()}\n{setting}\n")

    def set_signing(self, settings):
        self.edit("signing = {", f"signing = {{ {settings}")

    def set_peers(self, names=PEERS, listen=False, **settings):
        """A peer's name starts with its kind, and the keyword of that name adds to its entry."""
        self.addresses = {name: f"{self.net}.{2 + i}" for i, name in enumerate(names)}
        entries = []
        for name, address in self.addresses.items():
            protocol = PROTOCOLS[name[:3]]
            more = settings.get(name, "").replace("ADDRESS", address)
            if "accept_from" not in more and "connect" not in more:
                more += f' connect = "{address}:{PORTS[protocol]}";'
            entries.append(f'{{ name = "{name}"; protocol = "{protocol}"; {more} }}')
        ports = f'cbsp = "{self.net}.1:48049"; sabp = "{self.net}.1:3452"; ' if listen else ""
        if any(name.startswith("amf") for name in names):
            ports += f'n50 = "{self.net}.1:7778"; '
        (self.folder / "peers.conf").write_text(
            (f"listen = {{ {ports}}};\n" if ports else "")
            + "peers = (\n" + ",\n".join(entries) + "\n);\n")

    def set_cells(self, rows, header=CELL_HEADER):
        (self.folder / "cells.csv").write_text("\n".join([header, *rows]) + "\n")

    def set_lab_cells(self, rows, header=CELL_HEADER):
        """All the cells of the lab's network, in place of cbcd's. Call it before the lab starts."""
        (self.folder / "lab-cells.csv").write_text("\n".join([header, *rows]) + "\n")

    def add_unlisted_cells(self, *rows):
        """The lab's network is what cbcd's file has now, and these rows."""
        listed = (self.folder / "cells.csv").read_text().splitlines()
        self.set_lab_cells([*listed[1:], *rows], header=listed[0])

    def start(self, *lab_commands):
        self.start_lab(*lab_commands)
        self.start_cbcd()
        self.await_peers(*(name for name in self.addresses if f"{name} off" not in lab_commands
                           and "all off" not in lab_commands))
        return self

    def start_lab(self, *commands):
        options = [word for command in commands for word in ("--do", command)]
        if (self.folder / "lab-cells.csv").exists():
            options += ["--cells", self.folder / "lab-cells.csv"]
        self.lab = Lab(self.config, *options, *self.lab_options)

    def start_cbcd(self, *options):
        self.cbcd = Process([BIN / "cbcd", "-c", self.config, "--lab-clock", self.clock, *options],
                            memory_mib=self.memory_mib)
        self.cbcd.wait_for_text("ready: CBEs on")

    def stop_cbcd(self, how=signal.SIGTERM):
        cbcd, self.cbcd = self.cbcd, None
        self._ended.append(cbcd)
        status = cbcd.end(how)
        assert status == (0 if how == signal.SIGTERM else -how), status

    def crash_and_restart(self):
        self.stop_cbcd(signal.SIGKILL)
        self.start_cbcd()

    def close(self):
        """A clean exit shows that the sanitizers found nothing, leaks included."""
        programs = [program for program in (self.cbcd, self.lab) if program]
        statuses = [program.end() for program in programs]
        for program in self._ended + programs:
            print(f"--- {program.command[0]}")
            print(*[line for line in map(in_brief, program.lines) if line][-150:], sep="\n")
        assert statuses == [0] * len(programs), statuses

    def try_ctl(self, *words, **options):
        return run("cbcctl", "-c", self.config, *words, **options)

    def text(self, *words):
        result = self.try_ctl(*words)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def ctl(self, *words):
        return json.loads(self.text("--json", *words))

    def ask(self, command, **members):
        """As `ctl`, for what is asked again and again: under ASan, cbcctl takes 40 ms to start."""
        path = self.folder / re.search(r'control_socket = "(.*?)"', self.config.read_text())[1]
        folder = os.open(path.parent, os.O_PATH)  # the path may be too long for a socket's address
        with socket.socket(socket.AF_UNIX) as control:
            control.settimeout(PATIENCE)
            try:
                control.connect(f"/proc/self/fd/{folder}/{path.name}")
            finally:
                os.close(folder)
            control.sendall(json.dumps({"command": command, **members}).encode() + b"\n")
            reply = json.loads(control.makefile().readline())
        assert "error" not in reply, reply["error"]
        return reply["result"]

    def peer(self, name):
        return self.ctl("peer", "show", name)

    def await_peers(self, *names, state="up"):
        until(lambda: all(peer["state"] == state for peer in self.ask("peer list")
                          if peer["name"] in names), f"{names} to be {state}")

    def role(self):
        return self.ask("status")["role"]

    def alarms(self):
        return {alarm["name"] for alarm in self.ask("status")["alarms"]}

    def next_nsuc(self):
        return self.ask("status")["key"]["next_nsuc"]

    def key_states(self):
        return {key["pkid"]: key["state"] for key in self.ctl("key", "list")}

    def publish(self):
        """Gives the lab the trust file as it is now."""
        (self.folder / "trust.json").write_text(self.text("key", "export"))
        if self.lab:
            self.lab.do(f"trust {self.folder / 'trust.json'}")
        return json.loads((self.folder / "trust.json").read_text())

    def refusal(self, *words):
        """What cbcctl says when it fails."""
        result = self.try_ctl(*words)
        assert result.returncode == 1, result.stdout
        return result.stderr

    def cell_reports(self, warning=1, message=-1):
        """By cell. Where a primary notification is delivered apart, that of the text."""
        deliveries = self.ask("warning show", id=warning)["messages"][message]["deliveries"]
        return {cell["cell"]: cell for delivery in deliveries for cell in delivery["cells"]}

    def await_cell(self, cell, state, warning=1, message=-1):
        def report():
            found = self.cell_reports(warning, message).get(cell)
            return found if found and found["state"] == state else None
        return until(report, f"{cell} to be {state}")

    def now(self):
        return int(time.time()) + self.clock

    def pass_time(self, seconds, lab=False):
        """The lab's clock stays unless asked, so that only cbcd can end a broadcast."""
        self.clock += seconds
        if lab:
            self.lab.do(f"clock +{seconds}")
        if self.cbcd:
            if self.lab:
                self.lab.catch_up()  # or a KEEP-ALIVE that the last step made due would time out
            self.ctl("clock", "move", seconds)

    def connect(self, identity="tls/cbe", patience=PATIENCE):
        names = ["tls/ca.pem", *([f"{identity}.pem", f"{identity}.key"] if identity else [])]
        context = tls_context(*((self.folder / name, (self.folder / name).read_bytes())
                                for name in names))
        connection = http.client.HTTPSConnection("localhost", CBE_PORT, timeout=PATIENCE,
                                                 context=context)
        plain = socket.create_connection((f"{self.net}.1", CBE_PORT), patience)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sock = context.wrap_socket(plain, server_hostname="localhost")
        return connection

    def post(self, alert, identity="tls/cbe", patience=PATIENCE):
        connection = self.connect(identity, patience)
        try:
            connection.request("POST", "/cap", getattr(alert, "body", alert))
            response = connection.getresponse()
            return read_answer(response.status, response.read())
        finally:
            connection.close()

    def send(self, alert, status=200, **options):
        """Posts, expects that status, and returns the alert."""
        answer = self.post(alert, **options)
        assert answer.status == status, answer.note
        return alert

    def issue(self, name):
        """Makes tls/NAME.pem and its key, from the site's CA."""
        self.text("cbe", "issue", name)
        return f"tls/{name}"

    def add_cbe(self, name, rights='message_ids = "0-45055"; network_wide = true;'):
        self.edit("clients = (", f'clients = ( {{ name = "{name}"; '
                                 f'certificate = "tls/{name}.pem"; {rights} }},')
        return self.issue(name)


def read_answer(status, body):
    members = {re.sub("{.*}", "", child.tag): child.text for child in ElementTree.fromstring(body)}
    return Answer(status, members["msgType"], members["note"], members.get("references"))


def of(kind, cells):
    """Those of the cells that are ecgi, sai or cgi."""
    return {cell for cell in cells if cell.startswith(f"{kind}:")}
