"""A real BSC and base station: Debian's osmo-bsc and osmo-bts-virtual, heard on the air."""

import json
import socket
import threading

import pytest
from cap import Alert, info, named
from capture import Capture
from handset import rel8_is_good
from process import Process, until
from rig import SOURCE, run

pytestmark = pytest.mark.own_network

CELL = "cgi:001-01-23-42"
COMPANION_PAGES = 2
GSMTAP_PORT = 4729
BROADCAST_CHANNELS = (12, 15)


class Air:
    """What the base station sends as GSMTAP, put together as a handset would."""

    def __init__(self):
        self.pages = []  # (identifier, serial number, page number)
        self.primaries = []  # 56 octets each
        self.blocks = 0  # of the broadcast channel, used or not
        self._segments = {}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", GSMTAP_PORT))
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        while True:
            packet = self._socket.recv(2048)
            channel, block = packet[12], packet[4 * packet[1]:]
            if channel in BROADCAST_CHANNELS:
                self.blocks += 1
                if block[0] & 0x0F == 0:  # the first of a page's four
                    self.pages.append((int.from_bytes(block[3:5], "big"),
                                       int.from_bytes(block[1:3], "big"), block[6] >> 4))
            elif block[1:3] == b"\x06\x21":  # Paging Request Type 1
                self._read_rest_octets(block[1 + (block[0] >> 2):])

    def _read_rest_octets(self, octets):
        """TS 44.018 clause 10.5.2.23, for a paging that has nothing but a primary notification."""
        bits = "".join(f"{octet:08b}" for octet in octets)
        if not bits.startswith("001010111") or bits[10] != "1":  # eight times L, then H
            return
        first, number, length = bits[11] == "0", int(bits[12:16], 2), int(bits[17:24], 2)
        if first:
            self._segments = {"total": number}
        self._segments[1 if first else number] = bits[24:24 + length]
        if len(self._segments) - 1 == self._segments.get("total"):
            whole = "".join(self._segments[n + 1] for n in range(self._segments.pop("total")))
            self.primaries.append(int(whole, 2).to_bytes(len(whole) // 8, "big"))

    def await_pages(self, serial, count, message_id=4352):
        start = len(self.pages)
        wanted = {(message_id, serial, page + 1) for page in range(count)}
        until(lambda: wanted <= set(self.pages[start:]), f"the pages of {serial:#x}")

    def await_primary(self, serial):
        start = len(self.primaries)
        return until(lambda: next((octets for octets in self.primaries[start:]
                                   if octets[:2] == serial.to_bytes(2, "big")), None), "a primary")

    def next_slots(self, count):
        """The pages and primaries in that many slots, after one for what was under way."""
        def await_slots(slots):
            goal = self.blocks + 4 * slots
            until(lambda: self.blocks >= goal, "the broadcast channel")

        await_slots(1)
        pages, primaries = len(self.pages), len(self.primaries)
        await_slots(count)
        return self.pages[pages:], self.primaries[primaries:]


class Network:
    def __init__(self, rig):
        self.rig = rig
        self.air = Air()
        self.programs = []

    def start(self):
        for program, name in (("osmo-bsc", "osmo-bsc"), ("osmo-bts-virtual", "osmo-bts")):
            config = SOURCE / f"tests/scenarios/osmo/{name}.cfg"
            self.programs.append(Process([program, "-c", config], cwd=self.rig.folder))
            self.rig.await_peers("bsc1")
        self.air.next_slots(0)

    def stop(self):
        while self.programs:
            program = self.programs.pop()
            program.end(9)
            print(*program.lines[-60:], sep="\n")


@pytest.fixture
def network(rig):
    (rig.folder / "peers.conf").write_text(
        'listen = { cbsp = "127.0.0.1:48049"; };\n'
        'peers = ( { name = "bsc1"; protocol = "cbsp"; accept_from = "127.0.0.1";'
        ' repetition_coding = "plain"; } );\n')
    rig.set_cells(["bsc1,GSM,001,01,23,42,35,139,100", "bsc1,GSM,001,01,23,99,36,139,100"])
    rig.start_cbcd()
    made = Network(rig)
    try:
        yield made
    finally:
        made.stop()


def test_a_signed_warning_its_update_its_reload_and_its_cancel(rig, network, tmp_path):
    air = network.air
    capture = Capture(tmp_path / "air.pcap")
    old, new = "Earthquake. " * 8 + "Hold on.", "Aftershock near the café. " * 4 + "Stay out."
    network.start()
    assert rig.peer("bsc1")["extended_ie"] == "unanswered"
    (key,) = rig.ctl("key", "export")["keys"]

    alert = rig.send(Alert(text=old, etws="earthquake", repetition_period=4))
    primary = air.await_primary(0x7000)
    assert primary[2:6] == bytes.fromhex("1100 0180")
    assert rel8_is_good(key, 0, primary[6:], 4352, 0x7000, 0x0180)
    air.await_pages(0x7000, 2)

    alert = rig.send(alert.update(text=new, etws="earthquake", repetition_period=4))
    primary = air.await_primary(0x7001)
    assert rel8_is_good(key, 1, primary[6:], 4352, 0x7001, 0x0180)
    air.await_pages(0x7001, 2)

    network.stop()
    rig.await_peers("bsc1", state="down")
    network.start()
    assert air.await_primary(0x7001) == primary
    air.await_pages(0x7001, 2)

    rig.send(alert.cancel())
    until(lambda: air.next_slots(3) == ([], []), "the base station's queue to run dry")
    capture.finish()
    assert {old, new} <= {row[0] for row in capture.fields("gsm_cbs", "gsm_cbs.message_content")}


def test_the_air_verifies_through_a_companion(rig, network, tmp_path):
    rig.set_signing("companion_id = 45001;")
    rig.edit("accept_from", "companion = true; accept_from", "peers.conf")
    rig.ctl("config", "reload")
    rig.publish()
    capture = Capture(tmp_path / "whole.pcap")
    network.start()
    text = "Earthquake. " * 8 + "Hold on."  # its second page fills only one block of four
    rig.send(Alert(text=text, etws="earthquake", repetition_period=8))
    network.air.await_primary(0x7000)
    until(lambda: len(set(network.air.pages)) == 2 + COMPANION_PAGES, "every page")
    network.air.next_slots(0)
    capture.finish()
    capture.extract("gsmtap", tmp_path / "air.pcap")
    capture.extract("tcp.port == 48049", tmp_path / "cbsp.pcap")

    result = run("cbcctl", "--json", "verify", "--trust", rig.folder / "trust.json",
                 tmp_path / "air.pcap", "--trace", tmp_path / "cbsp.pcap")
    assert result.returncode == 0, result.stdout + result.stderr
    assert {(row["protocol"], row["scheme"], row["text"], row["verdict"])
            for row in json.loads(result.stdout)["warnings"]} == {
        ("gsmtap", "rel8", None, "authenticated"), ("gsmtap", "ecdsa-p256", text, "authenticated")}
    rows = json.loads(result.stdout)["comparison"]
    assert len(rows) == 3
    assert all(row["sent"] and row["arrived"] and not row["dropped"] + row["changed"]
               for row in rows)


def test_the_ways_of_osmo_bsc(rig, network):
    air = network.air
    network.start()

    # An unknown cell fails with cause 0, which is no success.
    answer = rig.post(Alert(area=named("cgi:001-01-23-99")))
    assert (answer.status, "parameter not recognised" in answer.note) == (202, True)
    rig.ctl("warning", "cancel", 1)

    # A period shorter than the page count is lengthened, and the count is never 0.
    rig.send(Alert(text="x" * 200, repetition_period=1, area=named("network")))
    air.await_pages(0x4010, 3, message_id=4371)
    air.await_pages(0x4010, 3, message_id=4371)
    assert rig.ctl("peer", "query", "bsc1", 2)["cells"] == []  # for all cells, it lists none
    rig.ctl("warning", "cancel", 2)

    # A second primary notification takes the place of the first.
    rig.send(Alert(etws="earthquake", text=None))
    air.await_primary(0x7000)
    rig.send(Alert(etws="tsunami", text="Wave"))
    assert {octets[2:4] for octets in air.next_slots(1)[1]} == {b"\x11\x01"}

    # After a restart of cbcd, "already there" is a success.
    rig.crash_and_restart()
    until(lambda: "bsc1, primary: 1 scheduled" in rig.text("warning", "show", 4))
    rig.await_cell(CELL, "scheduled", warning=4)

    # It takes primary notifications after a RESET, and its silence to LOAD QUERY drops no link.
    rig.ctl("peer", "reset", "bsc1")
    assert {octets[2:4] for octets in air.next_slots(1)[1]} == {b"\x11\x01"}
    assert "no answer" in rig.try_ctl("peer", "load", "bsc1").stderr
    assert not any("bsc1: link down" in line for line in rig.cbcd.lines)


def test_a_national_alert_finds_room_in_a_full_channel(rig, network):
    network.start()
    here = named(CELL)
    # Three pages fill a period of three slots. So the test need not wait for a minute's pages.
    routine = Alert([info(f"Road {tag} closed", here, tag, message_id=4396, repetition_period=6)
                     for tag in ("en", "de", "fr")])
    rig.send(routine)
    national = rig.send(Alert(text="Evacuate", message_id=4370, area=here))
    network.air.await_pages(0x4000, 1, message_id=4370)

    def states(warning):
        return [cell["state"] for message in rig.ctl("warning", "show", warning)["messages"]
                for cell in message["deliveries"][0]["cells"]]

    until(lambda: set(states(1)) <= {"accepted", "scheduled"})
    rig.send(routine.cancel())
    rig.send(national.cancel())
    until(lambda: network.air.next_slots(2) == ([], []), "the base station's queue to run dry")
