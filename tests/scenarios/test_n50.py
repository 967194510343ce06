"""cbcd as a CBCF, against an AMF that shares no code with it, and against the lab's."""

import contextlib
import signal
import socket
import ssl
import subprocess

import h2.errors
import pytest
from amf import API, FAILURE, MULTIPART, RESTART, Amf, gnb_json, health_pdu, multipart
from cap import EAST, WEST, Alert, named
from capture import Capture, read_fields
from pair import Pair
from process import Process, until
from rig import BIN, run

WEST_NR, EAST_NR = [4097, 4098], [8193, 8194]
ROWS = [f"amf1,NR,001,01,{cell >> 12},{cell},35.0,{139.0 if cell in WEST_NR else 139.33},1000"
        for cell in WEST_NR + EAST_NR]
FIRST = "ncgi:001-01-4097"
TLS = 'tls = { certificate = "tls/cbcf.pem"; private_key = "tls/cbcf.key"; ca = "tls/ca.pem"; };'


def certify(rig, name, *hosts):
    """From the site's CA, for both ends of a connection."""
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-subj", f"/CN={name}", "-CA", "ca.pem", "-CAkey", "ca.key",
         "-keyout", f"{name}.key", "-out", f"{name}.pem", "-addext", "basicConstraints=CA:FALSE",
         "-addext", "subjectAltName=" + ",".join(f"IP:{host}" for host in hosts)],
        cwd=rig.folder / "tls", check=True, capture_output=True)
    return rig.folder / "tls" / name


@pytest.fixture
def connect(rig):
    """Starts an AMF and cbcd, and returns the AMF once cbcd has subscribed."""
    with contextlib.ExitStack() as at_end:
        def start(settings="", tls=False):
            rig.set_peers(["amf1"], amf1=settings + (TLS if tls else ""))
            rig.set_cells(ROWS)
            host = rig.addresses["amf1"]
            if tls:
                certify(rig, "cbcf", f"{rig.net}.1")
            amf = Amf(host, tls=certify(rig, "amf", host) if tls else None)
            at_end.callback(amf.close)
            rig.start_cbcd()
            await_subscribed(rig)
            return amf
        yield start


def await_subscribed(rig):
    until(lambda: all(peer["subscribed"] for peer in rig.ask("peer list")), "the subscriptions")


@pytest.mark.parametrize("tls", [False, True])
def test_a_warning_from_its_write_to_its_stop(rig, connect, tls):
    amf = connect(tls=tls)
    uri = f"{'https' if tls else 'http'}://{rig.net}.1:7778/n50/amf1"
    assert (amf.callback("PWS-BCAL"), amf.callback("PWS-RF")) == (uri, uri)

    alert = rig.send(Alert(text="Flood"))
    write = amf.next("write")
    assert (write.text, write.cells, write.json["ratSelector"]) == ("Flood", WEST_NR, "NR")
    assert [tai["tac"] for tai in write.json["taiList"]] == ["000001"]
    assert write.headers["user-agent"].startswith("CBCF-") and 65000 not in write.ies
    assert write.info["nfId"] == amf.requests[0].json["nfId"]
    rig.await_cell(FIRST, "scheduled")

    start = len(amf.requests)
    alert = rig.send(alert.update(text="Worse", area=WEST + EAST))
    update = amf.next("write", start)
    assert amf.kinds(start) == ["cancel", "write"]
    assert amf.next("cancel", start).ies[95] == write.ies[95] != update.ies[95]
    assert (update.text, update.cells) == ("Worse", WEST_NR + EAST_NR)

    start = len(amf.requests)
    amf.notify(health_pdu(FAILURE, EAST_NR))
    until(lambda: "cells-failed" in rig.alarms())
    amf.notify(health_pdu(RESTART, EAST_NR, tac=2))
    reload = amf.next("write", start)
    assert (reload.cells, reload.ies[95]) == (EAST_NR, update.ies[95])
    assert reload.json["globalRanNodeList"] == [gnb_json(2)]

    start = len(amf.requests)
    amf.hang_up()
    assert amf.next("write", start).cells == WEST_NR + EAST_NR
    await_subscribed(rig)
    assert [kind for kind in amf.kinds(start) if "subscribe" in kind] == (
        2 * ["unsubscribe"] + 2 * ["subscribe"])
    assert sorted(amf.subscriptions) == ["3", "4"]

    start = len(amf.requests)
    rig.send(alert.cancel())
    assert amf.next("cancel", start).cells == WEST_NR + EAST_NR
    assert rig.await_cell(FIRST, "stopped")["broadcasts"] == 7


def test_redirects_goaway_refusals_and_a_lost_subscription(rig, connect):
    amf = connect("keep_alive = 1;")

    def warn(text, *script, status=200):
        start = len(amf.requests)
        amf.scripted_text = text  # since a new subscription has earlier ones written again
        amf.script = list(script)
        rig.send(Alert(text=text), status)
        return lambda: [each for each in amf.requests[start:] if each.pdu and each.text == text]

    with contextlib.closing(Amf(f"{rig.net}.9")) as other:
        warn("Moved", (307, {"location": f"http://{other.host}:7777{API}/transfer"}))
        assert other.next("write").text == "Moved"

    seen = warn("Refused", lambda http, stream: http.reset_stream(
        stream, h2.errors.ErrorCodes.REFUSED_STREAM))
    until(lambda: len(seen()) >= 2)

    start = len(amf.requests)
    seen = warn("Beyond", lambda http, stream: http.close_connection(last_stream_id=stream - 2))
    until(lambda: {each.connection for each in seen()} == {0, 1})
    amf.next("subscribe", start, nth=2)
    await_subscribed(rig)
    assert not [line for line in rig.cbcd.lines if "link down" in line]

    start = len(amf.requests)
    amf.subscriptions.clear()
    warn("Unheard")
    amf.next("subscribe", start, nth=2)
    rig.await_cell(FIRST, "scheduled", warning=4)

    seen = warn("Later", (503, {"retry-after": "30"}, {"cause": "NF_CONGESTION"}), status=202)
    rig.cbcd.wait_for_text("status 503 NF_CONGESTION")
    rig.cbcd.wait_for_text("gets no transfer for 30 s")
    assert len(seen()) <= 1
    amf.wait(lambda: amf.pings)


def test_a_gnb_that_names_no_cell_is_not_written_to_for_ever(rig, connect):
    amf = connect("timeout = 300;")  # which a step of the clock must not outrun
    amf.names_cells = False
    rig.post(Alert(expires=rig.now() + 80000))
    assert "not confirmed" in rig.await_cell(FIRST, "failed")["cause"]
    for writes in range(2, 5):
        rig.pass_time(100)
        amf.next("write", nth=writes)
        rig.cbcd.wait(lambda line: "write failed" in line, count=writes)
    for _ in range(4):
        rig.pass_time(250)
    amf.names_cells = True
    rig.send(Alert(area=EAST))
    amf.next("write", nth=5)
    assert [each.cells for each in amf.requests if each.pdu] == 4 * [WEST_NR] + [EAST_NR]


def test_a_notification_that_is_broken_or_from_a_stranger_changes_nothing(rig, connect):
    amf = connect()
    rig.send(Alert())
    uri, start = amf.callback("PWS-RF"), len(amf.requests)
    failure = health_pdu(FAILURE, WEST_NR)
    sound = multipart(failure)
    for status, words, target, body, options in [
            (403, "not the AMF's address", uri, sound, {"source": f"{rig.net}.9"}),
            (404, "callback URI", uri + "2", sound, {}),
            (405, "POST", uri, sound, {"method": "PUT"}),
            (415, "multipart/related", uri, b"{}", {"kind": "application/json"}),
            (431, "8192", uri, sound, {"kind": MULTIPART + ";" + "x" * 9000}),
            (400, "closing boundary", uri, sound[:-9], {}),
            (400, "JSON", uri, multipart(failure, root="{"), {}),
            (400, "undecodable", uri, multipart(failure[:-1]), {}),
            (400, "not a node", uri, multipart(failure, bcEmptyAreaList=[{}]), {}),
            (400, "for an NG-RAN node", uri, multipart(amf.next("write").pdu), {})]:
        answer, problem = amf.post(target, body, **options)
        assert (answer, problem["status"], words in problem["detail"]) == (status, status, True)
    with socket.create_connection((f"{rig.net}.1", 7778)) as old:
        old.sendall(b"POST /n50/amf1 HTTP/1.1\r\nHost: cbcd\r\n\r\n")
        with contextlib.suppress(ConnectionResetError):
            assert b"HTTP/1.1" not in old.makefile("rb").read()
    assert (rig.peer("amf1")["failed_cells"], amf.kinds(start)) == (0, [])
    assert amf.post(uri, sound) == (204, None)
    assert rig.peer("amf1")["failed_cells"] == 2


def test_under_tls_only_the_certificate_counts(rig, connect):
    amf = connect(tls=True)
    uri, body = amf.callback("PWS-RF"), multipart(health_pdu(FAILURE, WEST_NR))
    assert amf.post(uri.replace("https", "http"), body)[0] == 403
    for identity in (certify(rig, "other", f"{rig.net}.9"), rig.folder / "tls/cbe"):
        with pytest.raises((ConnectionError, ssl.SSLError)):
            amf.post(uri, body, identity=identity)
    assert rig.peer("amf1")["failed_cells"] == 0
    assert amf.post(uri, body, source=f"{rig.net}.9")[0] == 204

    amf.tls = rig.folder / "tls/other"
    amf.hang_up()
    rig.cbcd.wait_for_text("its certificate is not for the peer's address")
    rig.edit("tls/cbcf.key", "tls/other.key", "peers.conf")
    assert "is not the key of" in run("cbcd", "-n", "-c", rig.config).stderr


@pytest.mark.own_network
def test_tshark_reads_a_capture_and_a_trace(rig, connect, tmp_path):
    capture = Capture(tmp_path / "links.pcap")
    amf = connect('security = "both";')
    trace = Process([BIN / "cbcctl", "-c", rig.config, "trace", tmp_path / "trace.pcap"])
    try:
        trace.wait_for_text("Recording")
        rig.send(Alert(text="Flood", message_id=4370, repetition_period=300))
        amf.notify(health_pdu(RESTART, EAST_NR))
        rig.ctl("status")  # by its answer, cbcd has passed that record to the trace
    finally:
        assert trace.end(signal.SIGINT) == 0
    capture.finish()
    for path in (capture.path, tmp_path / "trace.pcap"):
        rows = read_fields(path, "ngap", "ngap.procedureCode", "ngap.id", "ngap.NRCellIdentity",
                           "ngap.RepetitionPeriod", "_ws.malformed",
                           options=["-dtcp.port==7777-7778,http2"])
        west, east = ("|".join(f"{cell:#018x}" for cell in cells) for cells in (WEST_NR, EAST_NR))
        assert rows == [["51", "35|95|122|87|47|20|123|17|141|65000", west, "300", ""],
                        ["51", "35|95|13", west, "", ""], ["34", "16|27|104", east, "", ""]]


def test_a_pool_of_the_labs_amfs_with_gnbs_and_ng_enbs(rig):
    rig.set_signing("companion_id = 45001;")
    settings = 'pool = "set1"; companion = true;' + TLS
    rig.set_peers(["amf1", "amf2"], amf1=settings, amf2=settings)
    certify(rig, "cbcf", f"{rig.net}.1", *rig.addresses.values())
    rig.set_cells([row.replace("amf1", "set1") for row in ROWS]
                  + ["set1,LTE,001,01,70000,257,35.0,139.0,1000"])
    west = {FIRST, "ncgi:001-01-4098", "ecgi:001-01-257"}
    rig.start("all extension silent", "amf1 refuse 10", f"handset h attach {FIRST}")
    alert = rig.send(Alert(text="Flood"))
    until(lambda: rig.lab.air().get("Flood") == west)
    rig.lab.hears("h", verdict="authenticated")
    rig.await_cell("ecgi:001-01-257", "scheduled")
    assert rig.peer("amf2")["extended_ie"] == "never"

    start = rig.lab.mark()
    rig.lab.do("amf2 restart ecgi:001-01-257")
    assert rig.lab.next("request", start, kind="write")["enb"] == 1
    until(lambda: rig.lab.air().get("Flood") == west)
    rig.lab.do("amf1 refuse off")
    rig.lab.do("amf2 off")
    rig.send(alert.cancel())
    rig.lab.await_air({})
    rig.post(Alert(text=None, etws="earthquake", area=named("network")))
    until(lambda: len(rig.lab.air().get("[earthquake]", ())) == 5)
    assert rig.lab.seen("request", peer="amf1", primary=True)[0]["rel8"]
    rig.text("peer", "reset", "amf1")
    assert len(rig.lab.seen("request", kind="reset")) == 2


def test_a_live_warning_moves_from_a_pws_iwf_to_an_amf(rig):
    rig.set_peers(["amf1"], amf1="pws_iwf = true;")
    rig.edit('protocol = "n50"', 'protocol = "sbc"', "peers.conf")
    rig.set_cells(ROWS)
    rig.start_cbcd()
    rig.send(Alert(text="Flood"), status=202)
    rig.set_peers(["amf1"])
    with contextlib.closing(Amf(rig.addresses["amf1"])) as amf:
        rig.ctl("config", "reload")
        assert amf.next("write").text == "Flood"
        rig.crash_and_restart()
        amf.next("subscribe", nth=4)
        assert amf.next("write", nth=2).info["nfId"] == amf.requests[0].json["nfId"]


@pytest.mark.parametrize("database", ["postgresql"])
def test_the_node_that_takes_over_subscribes_with_its_own_address(tmp_path, store):
    with contextlib.closing(Pair(tmp_path, store.location)) as pair:
        host = f"{pair.a.net}.2"
        for node in (pair.a, pair.b):
            node.set_peers(["amf1"], amf1=f'connect = "{host}:7777";')
            node.set_cells(ROWS)
        with contextlib.closing(Amf(host)) as amf:
            pair.a.start_cbcd()
            await_subscribed(pair.a)
            pair.b.start_cbcd()
            pair.a.send(Alert(text="Flood"))
            assert amf.kinds().count("subscribe") == 2
            pair.a.stop_cbcd()
            await_subscribed(pair.b)
            assert amf.callback("PWS-RF") == f"http://{pair.b.net}.1:7778/n50/amf1"
            pair.b.await_cell(FIRST, "scheduled")
            start = len(amf.requests)
            amf.notify(health_pdu(RESTART, WEST_NR))
            amf.wait(lambda: any("globalRanNodeList" in each.json for each in amf.requests[start:]))


def test_a_write_that_the_amf_acts_on_after_its_cancel_is_cancelled_again(rig, connect):
    amf = connect('timeout = 1; lacks = ["indications"];')
    rig.pass_time(130)  # since stops are repeated anyway for a while after link-up
    held = []

    def accept_in_reverse(http, stream):
        for each in (stream, *held):
            if each in http.streams and http.streams[each].open:
                http.send_headers(each, [(":status", "200")], end_stream=True)

    amf.script = [lambda http, stream: held.append(stream)]
    alert = Alert()
    rig.post(alert)
    rig.await_cell(FIRST, "accepted")  # by the second try
    amf.script = [accept_in_reverse]
    rig.send(alert.cancel())
    again = amf.next("cancel", nth=2)
    assert (again.cells, again.connection) == (WEST_NR, 0)


def test_a_warning_is_written_again_after_a_reset_that_the_amf_acts_on_late(rig, connect):
    amf = connect('timeout = 1; lacks = ["indications"];')
    rig.pass_time(130)
    rig.send(Alert())
    held = []
    amf.script = [lambda http, stream: held.append(stream)]
    start = len(amf.requests)
    run("cbcctl", "-c", rig.config, "peer", "reset", "amf1")
    amf.next("write", start)

    def accept_all(http, stream):
        for each in (stream, *held):
            http.send_headers(each, [(":status", "200")], end_stream=True)

    start = len(amf.requests)
    amf.script = [accept_all]
    rig.send(Alert(area=EAST))
    amf.wait(lambda: any(each.cells == WEST_NR for each in amf.requests[start:]))


def test_the_50_octets_that_a_gnb_ignores_do_not_count_as_a_signature(rig, connect):
    amf = connect()
    answer = rig.post(Alert(text=None, etws="earthquake"))
    assert 124 in amf.next("write").ies
    assert "UNSIGNED" in answer.note and "nodes ignore the Rel-8 IE" in answer.note
