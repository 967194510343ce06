"""The Wireshark plug-in, on what cbcd sends and on PDUs that are made here."""

import calendar
import json
import random
import signal
import struct
import subprocess
import time

import pytest
from cap import Alert
from capture import Capture
from process import Process
from rig import BIN, SOURCE

PLUGIN = SOURCE / "wireshark/cbcd.lua"
VECTORS = json.loads((SOURCE / "tests/vectors/signing.json").read_text())
CASES = {case["name"]: case for case in VECTORS["cases"]}
NOW = CASES["rel8"]["now"]
REL8 = bytes.fromhex(CASES["rel8"]["rel8"])
# The tags that lead an exported PDU to its dissector. Wireshark 4.0 knows only SABP's by name (12);
# the others are found by a table (14) and a number in it (32).
PROTOCOLS = {
    "sbcap": struct.pack(">HH8sHHI", 14, 8, b"sctp.ppi", 32, 4, 24),
    "sabp": struct.pack(">HH4s", 12, 4, b"sabp"),
    "cbsp": struct.pack(">HH8sHHI", 14, 8, b"tcp.port", 32, 4, 48049),
}


def shown(path, *names, only="frame", options=()):
    """For each packet, those of the fields that it has. A Lua error fails the test."""
    names += ("_ws.lua.error",)
    result = subprocess.run(
        ["tshark", "-X", f"lua_script:{PLUGIN}", "-r", path, "-Y", f"({only}) || _ws.lua.error",
         "-Tfields", "-Eaggregator=|", *options, *(f"-e{name}" for name in names)],
        capture_output=True, text=True, check=False)
    assert result.returncode == 0 and "Lua" not in result.stderr, result.stderr
    rows = [{name: value for name, value in zip(names, line.split("\t")) if value}
            for line in result.stdout.splitlines()]
    assert [row for row in rows if "_ws.lua.error" in row] == []
    return rows


def date(seconds):
    return time.strftime("%b %e, %Y %H:%M:%S.000000000 UTC", time.gmtime(seconds))


def sized(octets):
    return struct.pack(">H", len(octets)) + octets


def open_type(octets):
    """Of aligned PER, which sends 16 KiB and more in fragments."""
    if len(octets) >= 0x4000:
        return b"\xc1" + octets[:0x4000] + open_type(octets[0x4000:])
    size = len(octets)
    return (bytes([size]) if size < 0x80 else struct.pack(">H", 0x8000 | size)) + octets


def write_request(protocol, extended, rel8=None, number=None, before=()):
    if protocol == "cbsp":
        ies = bytes.fromhex("0e1100 04000106") + (b"\x11" + rel8 if rel8 else b"")
        ies += bytes([number or 0xF0]) + sized(extended)
        return protocol, b"\x01\0" + sized(ies)
    ies = [*before, *([(17 if protocol == "sbcap" else 20, rel8)] if rel8 else []),
           (number or 65000, struct.pack(">H", len(extended) - 1) + extended)]
    fields = b"".join(struct.pack(">HB", ie, 0x40) + open_type(value) for ie, value in ies)
    start = (struct.pack(">BH", 0, len(ies)) if protocol == "sbcap"
             else struct.pack(">BHH", 0x40, 0, len(ies) - 1))
    return protocol, b"\0\0\0" + open_type(start + fields)


@pytest.fixture
def exported(tmp_path):
    """Writes PDUs to a pcap of link type 252. A third member says how much of one is captured."""
    def write(pdus):
        with open(tmp_path / "pdus.pcap", "wb") as file:
            file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 252))
            for protocol, pdu, *kept in pdus:
                tags = PROTOCOLS[protocol] + bytes(4)
                packet = tags + (pdu[:kept[0]] if kept else pdu)
                file.write(struct.pack("<IIII", NOW, 0, len(packet), len(tags + pdu)) + packet)
        return tmp_path / "pdus.pcap"
    return write


def block(name):
    return bytes.fromhex(CASES[name]["block"])


def send_two_warnings(rig):
    expires = rig.now() + 3000
    rig.send(Alert(text="First"))
    rig.send(Alert(text="Second", etws="earthquake", expires=expires))
    return expires


def check_the_second_warning(path, expires):
    for protocol in PROTOCOLS:
        rows = shown(path, "pws.scope", "pws.pkid", "pws.expiry", "pws.timestamp", "pws.malformed",
                     only=f"{protocol} && pws.nsuc == 1")
        values = {name: "|".join(row[name] for row in rows if name in row)
                  for name in set().union(*rows)}
        assert values.pop("pws.expiry").endswith(f"|{date(expires)}")
        assert values.pop("pws.timestamp") in map(date, range(expires - 3000, expires))
        assert values == {"pws.scope": "1|2", "pws.pkid": "1|1|1"}


@pytest.mark.own_network
def test_a_capture_of_the_network(rig, tmp_path):
    capture = Capture(tmp_path / "links.pcap")
    expires = send_two_warnings(rig.start())
    capture.finish()
    check_the_second_warning(capture.path, expires)


def test_a_trace(running, tmp_path):
    trace = Process([BIN / "cbcctl", "-c", running.config, "trace", tmp_path / "links.pcap"])
    try:
        trace.wait_for_text("Recording")
        expires = send_two_warnings(running)
    finally:
        assert trace.end(signal.SIGINT) == 0
    check_the_second_warning(tmp_path / "links.pcap", expires)


def test_every_kind_of_block_on_every_interface(exported):
    plain = {"entity": "1", "pkid": "3", "nsuc": "9", "expiry": date(1797763267)}
    timed, counted = (issued["certificate"] for issued in VECTORS["ecqv_issuance"])
    expected = {
        block("ecdsa-p256 primary"): {"scope": "1", "sai": "1", **plain},
        block("dsa-3072 message"): {"scope": "2", "sai": "2", **plain},
        block("ed25519 message"): {"scope": "2", "sai": "3", **plain},
        block("ecqv-time primary"): {
            "scope": "1", "sai": "4", "expiry": date(1797763320), "certificate": timed,
            "certificate.ca": "5", "certificate.parity": "0",
            "certificate.expiry": date(calendar.timegm((2027, 3, 21, 0, 0, 0)))},
        block("ecqv-counter message"): {
            "scope": "2", "sai": "5", "pkid": "3", "nsuc": "9", "certificate": counted,
            "certificate.ca": "5", "certificate.parity": "1",
            "certificate.expiry": date(calendar.timegm((2027, 4, 1, 0, 0, 0)))},
        bytes.fromhex(VECTORS["quick_tag"]["block"]): {
            "scope": "1", "sai": "6", "epoch": "2", "tag": "a90bfb57"},
        b"\x11\x63\xff": {"unknown": "1163ff"},
        b"\x21": {"unknown": "21"},
    }
    rows = [{f"pws.{name}": value for name, value in row.items()} for row in expected.values()]
    path = exported(write_request(protocol, sized(octets))
                    for protocol in PROTOCOLS for octets in expected)
    assert shown(path, "pws.malformed", *set().union(*rows)) == rows * len(PROTOCOLS)


def test_the_rel8_ie(exported):
    signed = {"pws.timestamp": date(1797759667), "pws.pkid": "3"}
    expected = {
        REL8: signed,
        bytes.fromhex(CASES["rel8 stamped in UTC-5"]["rel8"]): signed,
        bytes(50): {"pws.unsigned": "1"},
        b"\x62\x20\x92" + REL8[3:]: {"pws.pkid": "3", "pws.malformed": "1"},  # 29 February 2026
    }
    path = exported(write_request(protocol, sized(b"\0"), rel8)
                    for protocol in PROTOCOLS for rel8 in expected)
    rows = list(expected.values())
    assert shown(path, *set().union(*rows)) == rows * len(PROTOCOLS)


def test_preferences_give_the_numbers(exported):
    numbers = {"sbcap": 64000, "sabp": 64001, "cbsp": 200}
    path = exported(write_request(protocol, sized(block("ed25519 message")), number=number)
                    for protocol in PROTOCOLS for number in (numbers[protocol], None))
    options = ["-opws.sbc_ie:64000", "-opws.sabp_ie:64001", "-opws.cbsp_ie:200"]
    assert shown(path, "pws.nsuc", options=options) == [{"pws.nsuc": "9"}, {}] * 3


def test_fragments_of_per_and_two_messages_in_a_segment(exported):
    extended = sized(block("ed25519 message"))
    path = exported([write_request("sbcap", extended, before=[(64000, bytes(20000))]),
                     ("cbsp", write_request("cbsp", extended)[1] * 2)])
    assert shown(path, "pws.nsuc") == [{"pws.nsuc": "9"}, {"pws.nsuc": "9|9"}]


def test_a_broken_ie_is_marked(exported):
    whole = block("ecdsa-p256 primary")
    path = exported(write_request(protocol, sized(whole) + rest) for protocol in PROTOCOLS
                    for rest in (b"\0", sized(whole)[:-1], sized(whole[:-1]), sized(whole + b"\0")))
    assert shown(path, "pws.nsuc", "pws.malformed") == [
        {"pws.nsuc": "9", "pws.malformed": "1"}] * 12


def test_no_damage_raises_a_lua_error(exported):
    chance = random.Random(1)
    names = ("ecdsa-p256 primary", "ecqv-time message", "ecqv-counter message")
    extended = b"".join(sized(block(name)) for name in names) + sized(b"\x11\x06\x02tag!")
    pdus = []
    for protocol in PROTOCOLS:
        _, pdu = write_request(protocol, extended, REL8)
        for at in range(1, len(pdu)):
            pdus += [(protocol, pdu[:at]), (protocol, pdu, at)]
            pdus += [(protocol, pdu[:at] + bytes([octet]) + pdu[at + 1:])
                     for octet in (0, 1, 0xFF, chance.randrange(256))]
    rows = shown(exported(pdus), "pws.malformed")
    assert len(rows) == len(pdus) and any(rows)
