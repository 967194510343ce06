"""Input past a limit of docs/limits.md is refused within a cap on memory, and harms no alert."""

import concurrent.futures
import contextlib
import json
import os
import re
import resource
import select
import socket
import sys
import threading
import urllib.request
from pathlib import Path

import pytest
from cap import EAST, Alert, info
from process import PATIENCE, Process
from rig import BIN, CBE_PORT, EAST_CELLS, WEST_CELLS, Lab

MIB = 1 << 20
METRICS_PORT = 9448


@pytest.fixture
def dial(rig):
    """Opens connections to cbcd, which last until the test ends."""
    def connect(port, source="127.0.0.1"):
        return stack.enter_context(
            socket.create_connection((f"{rig.net}.1", port), PATIENCE, (source, 0)))

    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with contextlib.ExitStack() as stack:
        yield connect


def proc(rig, name):
    return Path(f"/proc/{rig.cbcd.child.pid}/{name}")


def pour(connection, head, filler):
    """Sends more than the cap holds, unless cbcd hangs up first. Returns whether it did."""
    try:
        connection.sendall(head)
        for _ in range(512):
            connection.sendall(filler * (MIB // len(filler)))
    except OSError as error:
        return not isinstance(error, TimeoutError)
    return False


def assert_serving(rig):
    rig.send(Alert(text="Good"))
    assert rig.lab.air() == {"Good": WEST_CELLS}


def polygon(points):
    return "<polygon>" + " ".join(points) + "</polygon>"


def test_a_program_is_killed_at_its_cap():
    program = Process([sys.executable, "-c", "held = b'x' * (100 << 20); input()"], memory_mib=50)
    program.child.wait(PATIENCE)
    assert "its cap is 50 MiB" in program.end()


def test_alerts_past_each_limit(capped):
    """Where it can, each fills the largest body."""
    def filled(unit, opening="", closing=""):
        return opening + unit * (7 * MIB // len(unit)) + closing

    star = [f"{35 + i * 2001 % 5003 / 5003},{139 + (i * 2001 % 5003 / 5003) ** 2}"
            for i in range(5003)]
    steps = [i / 1000 for i in range(200)]
    grid = [polygon([f"{35 + i},139", f"{35 + i},139.3", f"{35.0005 + i},139.3"]) +
            polygon([f"34.9,{139.01 + i}", f"35.3,{139.01 + i}", f"35.3,{139.0105 + i}"])
            for i in steps]
    comb = [f"{35 + i % 2},{139 + i % 2 + i / 1e5}" for i in range(10100)] + ["34,141"]
    capped.start()
    for infos, words in [
        (filled("<a>"), "32 levels"),
        (filled("<a/>"), "200000 elements"),
        (filled(" b=''", "<a", "/>"), "32768 octets in a tag"),
        ("<a " + " ".join(f"b{i}=''" for i in range(65)) + "/>", "64 attributes"),
        (filled("a,b,c ", "<references>", "</references>"), "1000 references"),
        (filled("b", "<references>a,", "</references>"), "512 octets"),
        (info() * 10000, "100 <info>"),
        (info(area="<circle>35,139 1</circle>" * 150000), "2000 polygons and circles"),
        (info(area=filled("1,2 1,3 ", "<polygon>", "</polygon>")), "250000 points"),
        (info(area=polygon(star)), "5000 times"),
        (info(area="".join(grid)), "100000 times"),
        (info(area=polygon(comb)), "50000000 pairs"),
        (info(text="x" * MIB), "1395"),
    ]:
        answer = capped.post(Alert(infos=[infos]))
        assert answer.status == 422 and words in answer.note, answer.note
    assert_serving(capped)


def test_names_at_and_past_their_limit(capped):
    capped.start()
    for field in ("sender", "identifier"):
        answer = capped.post(Alert(**{field: "é" * 256 + "x"}))
        assert answer.status == 422 and "512 octets" in answer.note, answer.note
        answer = capped.post(Alert(**{field: "a,b"}))
        assert answer.status == 400 and "comma" in answer.note, answer.note
    capped.send(Alert(text="Good", sender="é" * 256, identifier="é" * 256))
    assert capped.lab.air() == {"Good": WEST_CELLS}


@pytest.mark.parametrize("blocks, kept", [(8, [5, 5, 3] + 5 * [2]), (9, 9 * [2])])
def test_only_8_blocks_are_fitted_exactly(capped, blocks, kept):
    """ETWS blocks share one message, which holds 23 of these sentences."""
    capped.start().send(Alert([
        info(" ".join(f"Zone {block} must leave by road {n}, and must take nothing with it."
                      for n in range(5)), etws="other") for block in range(blocks)]))
    text, = set(capped.lab.air()) - {"[other]"}
    assert [text.count(f"Zone {block} ") for block in range(blocks)] == kept


def test_past_the_running_messages_there_is_room_for_the_most_urgent(capped):
    def waiting(count, first):
        return Alert(infos=[info(message_id=40960 + first + i, effective=capped.now() + 3600,
                                 area="<geocode><valueName>cbc:area</valueName>"
                                      "<value>cgi:001-01-24-52</value></geocode>")
                            for i in range(count)])

    capped.start()
    flood = capped.send(Alert(text="Flood"))
    for first in range(0, 4095, 100):
        capped.send(waiting(min(100, 4095 - first), first), 202)
    fire = Alert(text="Fire", area=EAST)
    answer = capped.post(fire)
    assert answer.status == 503 and "4096" in answer.note
    assert capped.alarms() == {"messages"} and not capped.ask("status")["can_send"]
    capped.send(flood.update(infos=[info(), info(language="de")]), 503)
    capped.send(flood.update(text="Worse"))
    urgent = [capped.send(Alert(**what)) for what in ({"etws": "tsunami"}, {"message_id": 4383})]
    own = capped.ctl("warning", "send", "--id", 4371, "--text", "Go", "--area", "35,139 9", "--yes")
    later = [[info(message_id=4370, effective=capped.now() + 60 + n) for n in range(count)]
             for count in (100, 100, 55)]
    for infos, status in zip(later, (202, 202, 503)):
        urgent += [capped.send(Alert(infos), status)] * (status == 202)
    more = [reply_on(start_send(capped, waiting(count, first)))["result"]
            for count, first in ((100, 0), (100, 100), (55, 200))]
    assert "4096" in str(reply_on(start_send(capped, waiting(1, 255))))
    capped.send(Alert([], "Cancel", [flood, *urgent], sent=capped.now() + 2))
    for warning in (own, *more):
        capped.ctl("warning", "cancel", warning["id"])
    assert capped.alarms() == set()
    capped.send(fire)
    assert capped.lab.air() == {"Fire": EAST_CELLS}


def test_a_cbe_without_max_messages_leaves_one_code_in_64(capped):
    def waiting(count):
        return Alert([info(effective=capped.now() + 3600 + n) for n in range(count)])

    town = capped.add_cbe("town", 'message_ids = "4371"; max_messages = 0;')
    capped.set_signing('message_codes = "1-64";')
    capped.start().send(waiting(63), 202, identity=town)
    answer = capped.post(waiting(1), identity=town)
    assert answer.status == 429 and "63 of the 64 message codes" in answer.note, answer.note
    assert_serving(capped)


def test_endless_requests(capped, monkeypatch):
    capped.start()
    for head in (b"Long: ", b"Transfer-Encoding: chunked\r\n\r\n"):
        with contextlib.closing(capped.connect()) as cbe:
            pour(cbe.sock, b"POST /cap HTTP/1.1\r\n" + head, b"0")
    monkeypatch.chdir(capped.folder)
    for head in (b"", b'{"command": "warning send", "body": 8388609}\n'):
        with socket.socket(socket.AF_UNIX) as control:
            control.connect("cbcd.sock")
            assert pour(control, head, b" ")
            assert b"too large" in control.recv(1000)
    assert_serving(capped)


def test_one_connection_too_many(capped, dial, monkeypatch):
    def ask(command):
        control = stack.enter_context(socket.socket(socket.AF_UNIX))
        control.connect("cbcd.sock")
        control.sendall(b'{"command": "%s"}\n' % command)
        return control.recv(1000)

    start_with_peers_of_our_own(capped, "rnc2")
    monkeypatch.chdir(capped.folder)
    with contextlib.ExitStack() as stack:
        assert [b"8 traces" in ask(b"trace") for _ in range(9)] == [False] * 8 + [True]
        identity = capped.issue("stranger")
        unlisted = [stack.enter_context(capped.connect(identity).sock) for _ in range(9)]
        assert unlisted[0].recv(1) == b""
        _, *reports = [dial(3452, capped.addresses["rnc2"]) for _ in range(1 + 257)]
        assert reports[0].recv(1) == b""
        assert_serving(capped)


def test_a_file_that_is_too_large_is_not_read(capped):
    capped.start()
    os.truncate(capped.folder / "cells.csv", 1024 * MIB + 1)
    assert "larger than the limit" in capped.refusal("config", "reload")
    assert_serving(capped)


def test_the_metrics_port_keeps_its_newest_connections(capped, dial):
    capped.configure(f'metrics = "{capped.net}.1:{METRICS_PORT}";')
    capped.start()
    before = len(os.listdir(proc(capped, "fd")))
    idle = [dial(METRICS_PORT) for _ in range(200)]
    endless = dial(METRICS_PORT)
    pouring = threading.Thread(target=pour, args=(
        endless, b"GET /metrics HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", b"0"))
    pouring.start()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{capped.net}.1:{METRICS_PORT}/metrics") as response:
        assert b"cbcd_peer_up" in response.read()
    assert len(os.listdir(proc(capped, "fd"))) <= before + 16
    assert idle[0].recv(1) == b""
    assert_serving(capped)
    for _ in range(16):
        dial(METRICS_PORT)
    pouring.join()


@pytest.mark.parametrize("port, head, filler, words", [
    (3452, b"\0\0\0", b"\xc1" + bytes(16384), "more than 1 MiB"),
    (48049, b"\x13\x04\0\0", b"\0", "not a message of this protocol")], ids=["sabp", "cbsp"])
def test_an_endless_message_from_a_peer(capped, dial, port, head, filler, words):
    start_with_peers_of_our_own(capped, "rnc2", "bsc2")
    assert pour(dial(port, capped.addresses["rnc2" if port == 3452 else "bsc2"]), head, filler)
    capped.cbcd.wait_for_text(words)
    assert_serving(capped)


def test_a_peer_has_10_log_lines_a_minute(capped):
    """The answers to the broken PDUs show that cbcd has read them all."""
    capped.start()
    for minute in (1, 2):
        capped.lab.do("rnc1 send " + 15 * "0004400300ffff")
        capped.lab.next("request", nth=15 * minute, peer="rnc1", kind="error-indication")
        capped.cbcd.wait(lambda line: "no more for a minute" in line, count=minute)
        capped.pass_time(60)
    assert_serving(capped)
    capped.cbcd.wait_for_text(", alert ")
    assert len([line for line in capped.cbcd.lines if "rnc1: bad PDU" in line]) == 20


def start_with_peers_of_our_own(rig, *ours):
    """The lab plays the sample site's peers. Ours are to connect from their addresses."""
    theirs = list(rig.addresses)
    rig.set_peers(theirs + list(ours), listen=True,
                  **{name: 'accept_from = "ADDRESS";' for name in ours})
    rig.lab = Lab(rig.config, *(word for name in theirs for word in ("--peer", name)))
    rig.start_cbcd()
    rig.await_peers(*theirs)


@contextlib.contextmanager
def repeating(action):
    """Does it again and again on a thread, from before the block until after it."""
    def repeat():
        for _ in range(1_000_000):
            action()
            started.set()
            if done.is_set():
                return
        raise AssertionError("it was over too soon")

    started, done = threading.Event(), threading.Event()
    with concurrent.futures.ThreadPoolExecutor() as threads:
        running = threads.submit(repeat)
        try:
            assert started.wait(PATIENCE)
            yield
        finally:
            done.set()
        running.result()


def test_an_alert_goes_out_under_siege(capped, dial):
    """1000 idle or dribbling connections, a BSC that never reads, and one that floods."""
    def dribble():
        for stranger in strangers[::2]:
            with contextlib.suppress(OSError):
                stranger.send(b"\0")

    def flood():
        flooder.sendall(bytes.fromhex("130000080400010616000d01" "130000027f00") * 100)
        if select.select([flooder], [], [], 0)[0]:
            flooder.recv(MIB)

    with open(capped.folder / "cells.csv", "a") as cells:
        cells.writelines(f"bsc{n},GSM,001,01,3{n},{cell},35,139,500\n"
                         for n in (2, 3) for cell in range(1000 if n == 2 else 2))
    start_with_peers_of_our_own(capped, "bsc2", "bsc3")
    dial(48049, capped.addresses["bsc2"]).setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    flooder = dial(48049, capped.addresses["bsc3"])
    capped.await_peers("bsc2", "bsc3")
    strangers = [dial(CBE_PORT) for _ in range(1000)]
    for stranger in strangers[::2]:
        with contextlib.suppress(OSError):
            stranger.send(b"\x16\x03\x01\x3f\xff\x01\x00\x3f\xfb")  # a long ClientHello begins
    with repeating(dribble), repeating(flood):
        assert capped.post(Alert(text="Quake", etws="earthquake")).kind == "Ack"
        capped.lab.await_air({"Quake": WEST_CELLS, "[earthquake]": WEST_CELLS})
    assert len([line for line in capped.cbcd.lines if "bsc3" in line]) < 20


def test_files_past_each_limit(capped):
    def refused_with(line, words):
        capped.config.write_text(f"{good}\n{line}\n")
        assert words in capped.try_ctl("-s", capped.folder / "cbcd.sock", "config", "reload").stderr

    good = capped.start().config.read_text()
    (capped.folder / "empty").touch()
    (capped.folder / "huge.json").touch()
    os.truncate(capped.folder / "huge.json", 256 * MIB + 1)
    refused_with(" " * 4 * MIB, "4194304")
    refused_with('@include "empty"\n' * 10000, "10000 files")
    for n in range(9):
        (capped.folder / f"level{n}").write_text(f'@include "level{n + 1}"\n')
    refused_with('@include "level0"', "8 deep")
    refused_with("a = (((((((((", "nested more than 8")
    refused_with('geocodes = "huge.json";', "larger than the limit")
    cells = (capped.folder / "cells.csv").read_text()
    for padded in ("title\n" * 50 + cells, "".join("," * 16384 + row
                                                   for row in cells.splitlines(True))):
        (capped.folder / "cells.csv").write_text(padded)
        refused_with("", "cells.csv")
    capped.set_peers(["bsc1"], bsc1=f"connect = {json.dumps([f'127.0.0.{n}' for n in range(9)])};")
    refused_with("", "at most 8 addresses")
    assert capped.alarms() == {"reload"}
    assert_serving(capped)


def test_a_check_lists_100_mistakes_and_cbcd_does_not_start_past_a_limit(capped):
    def refusal(*options):
        cbcd = Process([BIN / "cbcd", *options, "-c", capped.config], memory_mib=capped.memory_mib)
        cbcd.child.wait(PATIENCE)
        assert cbcd.end() == 1
        return cbcd.lines

    names = [f"bsc{n}" for n in range(150)]
    capped.set_peers(names, **dict.fromkeys(names, "timeout = -1;"))
    *mistakes, last = refusal("-n")
    assert ["timeout" in line for line in mistakes] == 100 * [True] and "first 100" in last
    capped.set_peers()
    capped.configure(" " * 4 * MIB)
    assert "4194304" in refusal()[-1]


def test_one_sibling_or_held_warning_too_many(capped):
    capped.configure("admin = { two_person = true; };")
    capped.start()
    for _ in range(50):
        assert "held" in reply_on(start_send(capped, Alert()))["result"]
    assert "limit of 50" in reply_on(start_send(capped, Alert()))["error"]
    first = capped.send(Alert(effective=capped.now() + 600), 202)
    for n in range(101):
        answer = capped.post(first.update(effective=capped.now() + 600,
                                          area=f"<circle>35,139 {10 + n / 10}</circle>"))
        assert answer.status == (202 if n < 100 else 422), answer.note
    assert "limit of 100 Updates" in answer.note
    assert_serving(capped)
    capped.pass_time(3000)
    assert len(capped.ask("warning held")) == 50
    capped.pass_time(601)
    assert capped.ask("warning held") == []
    assert "held" in reply_on(start_send(capped, Alert(sent=capped.now())))["result"]


def open_control(rig):
    control = socket.socket(socket.AF_UNIX)
    control.settimeout(PATIENCE)
    with contextlib.chdir(rig.folder):  # its path may be too long for a socket's address
        control.connect("cbcd.sock")
    return control


def start_send(rig, alert):
    """As the operator. Returns the connection, for reply_on."""
    control = open_control(rig)
    control.sendall(b'{"command": "warning send", "body": %d}\n%s' % (len(alert.body), alert.body))
    return control


def reply_on(control):
    with control:
        return json.loads(control.makefile().readline())


def test_the_control_socket_keeps_room_for_a_sender(capped, as_user, dial):
    capped.configure('admin = { readers = ["60001"]; };')
    capped.configure(f'metrics = "{capped.net}.1:{METRICS_PORT}";')
    path = re.search('"([^"]*cbcd.sock)"', capped.start().config.read_text())[1]
    with contextlib.ExitStack() as stack:
        controls = [stack.enter_context(socket.socket(socket.AF_UNIX)) for _ in range(65)]
        for control in controls[:32]:
            control.connect(path)
        assert "too many commands" in as_user(60001, "peer", "list").stderr
        for control in controls[32:]:
            control.connect(path)
        controls[64].sendall(b'{"command": "peer list"}\n')
        assert_serving(capped)
        assert not select.select([controls[64]], [], [], 0)[0]
        controls[0].close()
        assert b"mme1" in controls[64].recv(1000)
    metrics = dial(METRICS_PORT)
    metrics.sendall(b"GET /metrics HTTP/1.1\r\nLong: " + b"0" * 8192 + b"\r\n\r\n")
    assert b" 400 " in metrics.recv(1000)
