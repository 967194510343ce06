"""cbcctl verify on the S1AP that the lab's MME sends, held against cbcd's own trace."""

import contextlib
import json
import signal
import subprocess

from cap import Alert, named
from capture import read_fields
from process import Process
from rig import BIN, SOURCE, run


@contextlib.contextmanager
def tracing(rig):
    tracer = Process([BIN / "cbcctl", "-c", rig.config, "trace", rig.folder / "trace.pcap"])
    tracer.wait_for_text("Recording")
    try:
        yield
        rig.lab.mark()
    finally:
        assert tracer.end(signal.SIGINT) == 0


def start(rig, *lab_commands):
    rig.lab_options = ["--s1ap", rig.folder / "s1ap.pcap"]
    return rig.start(*lab_commands)


def verify(rig, *words):
    return run("cbcctl", *words, "verify", "--trust", "trust.json", "s1ap.pcap",
               "--trace", "trace.pcap", cwd=rig.folder)


def test_what_the_real_mme_drops_is_named(rig):
    start(rig, "mme1 lacks all")
    with tracing(rig):
        rig.send(rig.send(Alert(text="Flood")).cancel())
        rig.send(Alert(text="Quake", etws="earthquake"))
    assert run("cbcctl", "verify", "--trust", "trust.json", "trace.pcap",
               cwd=rig.folder).returncode == 0

    result = verify(rig, "--json")
    report = json.loads(result.stdout)
    assert result.returncode == 1
    assert [(row["protocol"], row["part"], row["verdict"]) for row in report["warnings"]] == [
        ("s1ap", part, "unsigned") for part in ("content", "primary", "content")]
    assert [(row["message_id"], row["request"], row["dropped"], row["changed"], row["added"])
            for row in report["comparison"]] == [
        (4371, "write", ["extended", "coordinates", "area", "concurrent"], [], []),
        (4371, "stop", ["area"], [], []),
        (4352, "write", ["rel8", "extended", "area"], [], [])]
    assert "dropped extended, coordinates, area, concurrent" in verify(rig).stdout


def test_a_companion_that_signs_dropped_coordinates_fails(rig):
    rig.set_signing("companion_id = 45001;")
    rig.set_peers(mme1="companion = true;")
    rig.publish()
    start(rig, "mme1 lacks security coordinates")
    with tracing(rig):
        rig.send(Alert(text="Polygon"))
        rig.send(Alert(text="Cell", area=named("ecgi:001-01-513")))
    report = json.loads(verify(rig, "--json").stdout)
    assert {row["text"]: row["verdict"] for row in report["warnings"]} == {
        "Polygon": "bad-signature", "Cell": "authenticated"}
    assert report["comparison"][0]["dropped"] == ["extended", "coordinates"]


def test_tshark_reads_the_s1ap_of_an_mme_that_drops_nothing(rig):
    start(rig)
    with tracing(rig):
        rig.send(rig.send(Alert(text="Flood", repetition_period=4095)).cancel())
        rig.send(Alert(text="Quake", etws="earthquake", repetition_period=9,
                       area=named("tai:001-01-2")))
        rig.ctl("peer", "reset", "mme1")
    result = verify(rig)
    assert result.returncode == 0 and "dropped" not in result.stdout, result.stdout
    assert result.stdout.count("unchanged") >= 4

    rows = read_fields(rig.folder / "s1ap.pcap", "s1ap && !_ws.expert", "s1ap.procedureCode",
                       "s1ap.id", "s1ap.MessageIdentifier", "s1ap.RepetitionPeriod",
                       "s1ap.CellIdentity", "s1ap.WarningMessageContents.decoded_page")
    west, east = "0x00000101|0x00000102", "0x00000201|0x00000202"
    assert rows[:4] == [
        ["36", "111|112|113|114|115|118|119|142|286|65000", "4371", "4095", west, "Flood"],
        ["43", "111|112|113", "4371", "", west, ""],
        ["36", "111|112|113|114|115|116|117|118|119|65000", "4352", "9", east, "Quake"],
        ["43", "111|112|191", "4355", "", "", ""]]


def test_tshark_reads_the_s1ap_that_cbcd_never_causes(tmp_path):
    vectors = json.loads((SOURCE / "tests/vectors/s1ap.json").read_text())
    pdu = bytes.fromhex(vectors["write"]["hex"])
    subprocess.run(["text2pcap", "-S", "36412,36412,18", "-", tmp_path / "pdu.pcap"],
                   input=f"0 {pdu.hex(' ')}\n", text=True, capture_output=True, check=True)
    assert read_fields(tmp_path / "pdu.pcap", "!_ws.expert", "s1ap.id", "s1ap.tAC",
                       "s1ap.ExtendedRepetitionPeriod") == [
        ["111|112|113|114|144|115|142", "2", "5000"]]
