"""What an operator has at three in the morning."""

import csv
import io
import json
import os
import pty
import signal
import socket
import subprocess
import urllib.error
import urllib.request
from xml.etree import ElementTree

import pytest
from cap import EAST, Alert, info
from capture import read_fields
from process import PATIENCE, Process, until
from rig import BIN, EAST_CELLS, PEERS, SOURCE, WEST_CELLS, of

FLOOD = SOURCE / "conf/examples/flood.xml"


def test_status_suits_a_monitor(rig):
    assert rig.try_ctl("status").returncode == 2
    rig.start("all off")
    status = rig.try_ctl("status")
    assert (status.returncode, "would reach nobody: no peer is up" in status.stdout) == (2, True)
    rig.lab.do("mme1 on")
    rig.await_peers("mme1")
    assert rig.try_ctl("status").returncode == 1
    rig.lab.do("all on")
    rig.await_peers(*PEERS)
    assert "Ready     a warning would go out now" in rig.text("status")


def test_colour_only_on_a_terminal(running):
    terminal, inside = pty.openpty()
    subprocess.run([BIN / "cbcctl", "-c", running.config, "peer", "list"], stdout=inside,
                   env=dict(os.environ, NO_COLOR=""), check=True)
    assert b"\033[32mup\033[0m" in os.read(terminal, 4096)
    assert "\033" not in running.text("peer", "list")
    os.close(terminal)
    os.close(inside)


def test_a_warning_by_options(running):
    text = "<b>Köln & Co</b>; go!"
    running.ctl("warning", "send", "--id", 4370, "--text", text, "--language", "de",
                "--area", "35,139 10; sai:001-01-14-1", "--for", "30m", "--yes")
    running.ctl("warning", "send", "--etws", "tsunami", "--yes", "--area",
                "34.9,139.25 35.1,139.25 35.1,139.4 34.9,139.4 34.9,139.25")
    assert running.lab.air() == {text: WEST_CELLS | {"sai:001-01-14-1"}, "[tsunami]": EAST_CELLS}
    assert running.lab.next("request", peer="mme1", message_id=4370)["count"] == 30
    for words, cure in [(["--id", 4370, "--text", "x"], "give --area"),
                        (["--text", "x", "--area", "network"], "give --id"),
                        (["--etws", "test", "--area", "network", "--for", "30"], "its unit"),
                        ([FLOOD, "--text", "x"], "either"), ([], "either")]:
        assert cure in running.refusal("warning", "send", "--yes", *words)


def test_a_preview_at_another_time(running, tmp_path):
    (tmp_path / "old.xml").write_bytes(Alert(sent=1700000000, expires=1700003600).body)
    assert "expired" in running.refusal("warning", "preview", tmp_path / "old.xml")
    shown = running.text("warning", "preview", tmp_path / "old.xml", "--at", "2023-11-14T22:20:00Z")
    assert "Cells: 2 GSM, 2 UMTS, 2 LTE; geo-fenced" in shown
    assert "until 2023-11-14T23:13:20Z" in shown


def test_watch_follows_a_delivery_to_its_end(rig):
    rig.start("bsc1 off").send(Alert())
    watch = Process([BIN / "cbcctl", "-c", rig.config, "warning", "watch", 1])
    watch.wait_for_text("bsc1, text: 2 pending")
    rig.lab.do("bsc1 on")
    watch.wait_for_text("bsc1, text: 2 scheduled")
    assert watch.child.wait(PATIENCE) == 0 == watch.end()
    rig.lab.do("rnc1 refuse 7")
    rig.send(Alert())
    assert "failed in some cells" in rig.refusal("warning", "watch", 2)


def test_maps_of_a_preview_and_of_a_live_warning(running):
    def states(collection):
        return {feature["properties"]["cell"]: feature["properties"]["state"]
                for feature in collection["features"] if feature["geometry"]["type"] == "Point"}

    planned = json.loads(running.text("warning", "map", FLOOD))
    assert planned["features"][0]["geometry"]["type"] == "MultiPolygon"
    assert planned["features"][1]["geometry"]["coordinates"] == [139.32, 35]
    assert states(planned) == dict.fromkeys(EAST_CELLS, "planned")
    running.lab.do("rnc1 refuse 6")
    running.send(running.send(Alert(area=EAST)).update(text="Moved"))
    running.await_cell("ecgi:001-01-257", "scheduled")
    assert states(json.loads(running.text("warning", "map", 1))) == {
        cell: "failed" if cell in of("sai", WEST_CELLS) else "scheduled" for cell in WEST_CELLS}
    svg = ElementTree.fromstring(running.text("warning", "map", 1, "--svg"))
    drawn = [svg.find(f".//{{*}}g[@class='{kind}']") for kind in ("failed", "reached")]
    assert [len(group) for group in drawn] == [2, 4]
    assert "Cells: 4 scheduled, 2 failed" in [text.text for text in svg.iterfind(".//{*}text")]
    assert all(0 < float(cell.get("d").split()[0][1:]) < 800 for group in drawn for cell in group)


def test_the_report_for_the_regulator(running):
    running.lab.do("rnc1 refuse 6 sai:001-01-13-2")
    running.send(Alert(identifier='=CMD("x")'))
    running.ctl("warning", "cancel", 1)
    rows = {row["cell"]: row for row in csv.DictReader(io.StringIO(
        running.text("warning", "report", 1)))}
    assert set(rows) == WEST_CELLS
    assert [rows["cgi:001-01-23-42"][name] for name in ("identifier", "nsuc", "state", "broadcasts")
            ] == ['\'=CMD("x")', "0", "stopped", "1"]
    assert "capacity" in rows["sai:001-01-13-2"]["cause"]
    assert len(running.ctl("warning", "report", 1)["messages"][0]["deliveries"]) == 3


def test_a_cancel_reaches_past_an_update_that_was_not_for_phones(running):
    blocked = running.send(Alert()).update(infos=[info().replace(
        "<area>", "<parameter><valueName>BLOCKCHANNEL</valueName><value>CMAS</value></parameter>"
        "<area>")])
    assert "Nothing is broadcast" in running.post(blocked).note
    assert running.lab.air()
    running.send(blocked.cancel())
    assert running.lab.air() == {}


BY_OPTIONS = ("warning", "send", "--id", 4370, "--text", "Go", "--area", "35,139 10")


def test_peer_credentials_decide_who_may_read_and_who_may_send(rig, as_user):
    rig.start()
    assert "Permission denied" in as_user(60001, "peer", "list").stderr
    rig.configure('admin = { readers = ["60001"]; senders = ["@60100"]; };')
    rig.ctl("config", "reload")
    assert "neither" in as_user(60002, "peer", "list").stderr
    assert as_user(60001, "peer", "list").returncode == 0
    for words in (BY_OPTIONS, ("key", "export"), ("warning", "cancel", 1), ("config", "reload")):
        assert "may only read" in as_user(60001, *words).stderr
    assert rig.lab.air() == {}
    assert as_user(60002, *BY_OPTIONS, groups=[60100]).returncode == 0
    assert rig.lab.air() == {"Go": WEST_CELLS}
    assert "user:60002" in {record["who"] for record in rig.ctl("audit", "list")}


def test_the_two_person_rule(rig, as_user):
    rig.configure('admin = { senders = ["60001", "60002"]; two_person = true; };')
    rig.start()
    for number in (1, 2, 3):
        assert f"approve {number}`" in as_user(60001, *BY_OPTIONS).stdout
    assert "different user" in as_user(60001, "warning", "approve", 1).stderr
    rig.crash_and_restart()
    rig.await_peers(*PEERS)
    assert "Held number 1, by user:60001" in rig.text("warning", "held")
    assert rig.lab.air() == {}
    approved = as_user(60002, "warning", "approve", 1)
    assert "| Go" in approved.stdout and "Confirmed by 3 of 3" in approved.stdout
    assert as_user(60001, "warning", "cancel", 4).returncode == 0
    assert as_user(60001, "warning", "discard", 2).returncode == 0
    rig.pass_time(3700)
    for number in (1, 2, 3):
        assert "nothing is held" in as_user(60002, "warning", "approve", number).stderr
    assert len(rig.lab.seen("warning")) == 3
    assert "user:60001 and user:60002" in rig.text("audit", "list")


def test_an_update_waits_for_a_second_person(rig, as_user):
    rig.configure('admin = { senders = ["60001", "60002"]; two_person = true; };')
    rig.start().send(Alert(text="Old"))
    for number, text in ((2, "New"), (3, "Stale")):
        held = as_user(60001, "warning", "update", 1, "--text", text, "--yes")
        assert f"approve {number}`" in held.stdout
    assert rig.lab.air() == {"Old": WEST_CELLS}
    assert "This updates warning 1" in as_user(60002, "warning", "approve", 2).stdout
    assert "has changed since" in as_user(60002, "warning", "approve", 3).stderr
    rig.lab.await_air({"New": WEST_CELLS})


def test_promtool_accepts_the_metrics_from_both_doors(rig):
    rig.configure(f'metrics = "{rig.net}.1:9448";')
    rig.start("rnc1 off").send(Alert())
    rig.send(b"junk", 400)
    printed = rig.text("metrics")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{rig.net}.1:9448/metrics") as response:
        assert response.read().decode() == printed
    with pytest.raises(urllib.error.HTTPError):
        direct.open(f"http://{rig.net}.1:9448/metrics", data=b"")
    subprocess.run(["promtool", "check", "metrics"], input=printed, text=True, check=True)
    values = dict(line.split() for line in printed.splitlines() if not line.startswith("#"))
    assert [values[f"cbcd_{name}"] for name in (
        'peer_up{peer="mme1",protocol="sbc"}', 'peer_up{peer="rnc1",protocol="sabp"}',
        'answers_total{status="400"}', "latency_seconds_count", 'nsuc{pkid="1",state="current"}')
    ] == ["1", "0", "1", "1", "1"]
    assert int(values['cbcd_key_expiry_timestamp_seconds{pkid="1",state="current"}']) > rig.now()
    rig.pass_time(int(values['cbcd_tls_certificate_expiry_timestamp_seconds{cbe="lab"}'])
                  - rig.now() - 86400)
    assert "tls-certificate" in rig.alarms()


def test_a_trace_is_read_by_tshark_and_by_verify(running, tmp_path):
    path = tmp_path / "trace.pcap"
    trace = Process([BIN / "cbcctl", "-c", running.config, "trace", path])
    trace.wait_for_text("Recording")
    running.send(Alert(text="Traced", etws="tsunami"))
    assert trace.end(signal.SIGINT) == 0
    rows = read_fields(path, "sbcap || sabp || cbsp", "_ws.col.Protocol", "exported_pdu.ipv4_dst",
                       "_ws.malformed")
    assert {tuple(row) for row in rows} == {
        (protocol, address, "") for protocol, peer in zip(("SBcAP", "SABP", "CBSP"), PEERS)
        for address in (running.addresses[peer], "0.0.0.0")}
    assert "authenticated" in running.text("verify", "--trust", running.folder / "trust.json", path)
    assert "cannot create" in running.refusal("trace", path)


def test_logs_as_json(rig):
    rig.start_lab()
    rig.start_cbcd("--log", "json")
    rig.await_peers(*PEERS)
    rig.send(Alert())
    rig.cbcd.wait_for_text("Confirmed")
    events = [json.loads(line) for line in rig.cbcd.lines]
    assert {event.get("peer") for event in events} >= set(PEERS)
    assert [(event["level"], event["cbe"], event["warning"]) for event in events
            if "Confirmed" in event["message"]] == [("info", "lab", 1)]


def test_systemd_is_told_of_readiness_life_and_reloads(rig, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0cbcd-{rig.net}")
        manager.settimeout(PATIENCE)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@cbcd-{rig.net}")
        rig.start_cbcd()
        for word in (b"READY=1", b"WATCHDOG=1"):
            until(lambda: manager.recv(100) == word)
        rig.cbcd.child.send_signal(signal.SIGHUP)
        for word in (b"RELOADING=1", b"READY=1"):
            until(lambda: manager.recv(100) == word)
