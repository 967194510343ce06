"""What cbcctl says, and what it does to peers."""

from cap import EAST, Alert, info, named
from process import until
from rig import PEERS, SOURCE, WEST_CELLS, of, run

FLOOD = SOURCE / "conf/examples/flood.xml"


def test_accepted_by_an_mme_is_not_scheduled_in_its_cells(running):
    running.lab.do("mme1 indications off")
    running.send(Alert())
    assert running.lab.orders("mme1")[0]["indication"]
    assert {cell: report["state"] for cell, report in running.cell_reports().items()} == {
        cell: "accepted" if cell.startswith("ecgi") else "scheduled" for cell in WEST_CELLS}
    assert "ecgi:001-01-257  accepted by the peer" in running.text("warning", "show", 1)


def test_an_enb_that_schedules_nothing_is_a_failure(running):
    running.lab.do("mme1 refuse 1 ecgi:001-01-257 ecgi:001-01-258")
    running.send(Alert())
    assert "scheduled nothing" in running.await_cell("ecgi:001-01-257", "failed")["cause"]


def test_a_tracking_area_that_the_mme_does_not_know(rig):
    rig.start_lab()
    rig.edit("mme1,LTE,001,01,1,258", "mme1,LTE,001,01,9,999", "cells.csv")
    rig.start_cbcd()
    rig.await_peers(*PEERS)
    rig.send(Alert())
    assert rig.cell_reports()["ecgi:001-01-999"]["cause"] == "tracking area not valid"
    rig.await_cell("ecgi:001-01-257", "scheduled")


def test_stopped_cells_keep_their_counts_across_a_restart(running):
    running.send(Alert())
    running.pass_time(200, lab=True)
    assert "Stop confirmed by 3 of 3" in running.text("warning", "cancel", 1)
    until(lambda: all("broadcasts" in report for report in running.cell_reports().values()))
    reports = running.cell_reports()
    assert {(r["state"], r["broadcasts"]) for r in reports.values()} == {("stopped", 4)}
    running.pass_time(1)
    running.pass_time(10)
    running.stop_cbcd()
    start = running.lab.mark()
    running.start_cbcd()
    running.await_peers(*PEERS)
    assert running.cell_reports() == reports
    assert [w["state"] for w in running.ctl("warning", "list", "--all")] == ["cancelled"]
    running.send(Alert())
    assert running.lab.seen("request", start, kind="stop") == []


def test_a_peer_that_was_never_reached(rig):
    alert = rig.start("bsc1 off").send(Alert())
    assert rig.cell_reports()["cgi:001-01-23-42"]["state"] == "pending"
    rig.send(alert.cancel())
    assert rig.cell_reports()["cgi:001-01-23-42"]["state"] == "not-sent"


def test_a_peer_is_confirmed_only_in_all_its_cells_and_the_list_counts_them(running):
    running.lab.do("rnc1 refuse 6 sai:001-01-13-2")
    quake = Alert([info("Quake", etws="earthquake"), info("Flood", area=EAST)])
    answer = running.post(quake)
    assert answer.status == 200
    assert "Confirmed by 2 of 3 peers. Not confirmed by rnc1 (in some cells" in answer.note
    (warning,) = running.ctl("warning", "list")
    assert [(m["cells_reached"], m["cells"]) for m in warning["messages"]] == [(5, 6), (6, 6)]
    assert " 5/6 " in running.text("warning", "list")

    running.lab.do("bsc1 refuse 6 cgi:001-01-24-52")
    note = running.post(quake.cancel()).note
    assert "Not confirmed by bsc1 (in some cells" in note
    assert f"Stop confirmed by {3 - note.count('(')} of 3 peers" in note
    assert " -/6 " in running.text("warning", "list")


def test_send_shows_a_preview_and_asks(running):
    declined = running.try_ctl("warning", "send", FLOOD, input="no\n")
    assert declined.returncode == 1
    assert "| The river is about to flood" in declined.stdout
    assert running.try_ctl("warning", "send", FLOOD, input="").returncode == 1
    (message,) = running.ctl("warning", "preview", FLOOD)["messages"]
    assert (message["message_id"], message["pages"], message["cells"]) == (4378, 2, 6)
    assert running.next_nsuc() == 0
    assert running.try_ctl("warning", "send", FLOOD, input="yes\n").returncode == 0
    assert list(running.lab.air()) == [message["text"]]
    assert running.ctl("warning", "send", FLOOD, "--yes")["id"] == 1
    assert [w["cbe"] for w in running.ctl("warning", "list")] == ["operator"]


def test_mistakes_are_named_and_exit_non_zero(running, tmp_path):
    (tmp_path / "bad.xml").write_bytes(Alert(area=named("tai:001-01-9")).body)
    for words, status, message in [
        (["warning", "send", tmp_path / "bad.xml", "--yes"], 1, "tai:001-01-9"),
        (["warning", "preview", tmp_path / "bad.xml"], 1, "tai:001-01-9"),
        (["warning", "send", tmp_path / "none.xml"], 1, "none.xml"),
        (["warning", "cancel", 7], 1, "no warning 7"),
        (["warning", "show", 7], 1, "no warning 7"),
        (["peer", "load", "mme1"], 1, "no such query"),
        (["peer", "show", "nobody"], 1, "no peer"),
        (["warning", "show"], 2, "ID is missing"),
        (["warning", "show", "x"], 2, "must be a number"),
        (["warning", "list", "--al"], 2, "no option --al"),
        (["warnign", "list"], 2, "cbcctl warning list"),
    ]:
        result = running.try_ctl(*words)
        assert (result.returncode, message in result.stderr) == (status, True), result.stderr
    running.stop_cbcd()
    assert "is it running?" in running.try_ctl("status").stderr


def test_text_from_an_alert_cannot_steer_the_terminal(running):
    running.send(Alert(text="Red \u202e alert", identifier="a\u009b2J"))
    shown = running.text("warning", "show", 1) + running.text("warning", "list")
    assert "CAP authority@example.org,a?2J" in shown
    assert not {"\u009b", "\u202e"} & set(shown + "".join(running.cbcd.lines))


def test_status_and_lists_for_people_and_for_scripts(rig):
    rig.start("rnc1 off").send(Alert(text="Live"))
    status = rig.ctl("status")
    assert (status["role"], status["peers"], status["cells"], status["warnings"]) == (
        "active", {"up": 2, "total": 3}, {"linked": 8, "total": 12}, 1)
    assert "ALARM     rnc1 is down: cannot connect" in rig.try_ctl("status").stdout
    assert [(p["name"], p["state"]) for p in rig.ctl("peer", "list")] == [
        ("mme1", "up"), ("rnc1", "down"), ("bsc1", "up")]
    assert "Warning 1, message 4371, text: 2 scheduled" in rig.text("peer", "show", "bsc1")
    assert "1     current  ecdsa-p256  1" in rig.text("key", "list")
    assert "0x4000" in rig.text("warning", "list")


def test_a_reset_clears_the_cells_and_the_live_warnings_return(running):
    running.send(Alert(text="Live", etws="earthquake"))
    for peer in PEERS:
        start = running.lab.mark()
        running.ctl("peer", "reset", peer)
        running.lab.await_air({"Live": WEST_CELLS, "[earthquake]": WEST_CELLS})
        assert running.lab.kinds(peer, start) == (
            ["stop", "reset", "write", "write"] if peer == "bsc1" else ["reset", "write"])


def test_load_and_status_queries(running):
    running.send(Alert())
    running.send(Alert(area=EAST))
    running.pass_time(100, lab=True)
    assert "bit/s free" in running.text("peer", "load", "rnc1")
    assert "background" in running.text("peer", "load", "bsc1")
    for peer, kind in (("rnc1", "sai"), ("bsc1", "cgi")):
        assert {c["cell"]: c["broadcasts"] for c in running.ctl("peer", "query", peer, 1)["cells"]
                } == {cell: 2 for cell in of(kind, WEST_CELLS)}


def test_help_and_version():
    for program in ("cbcd", "cbcctl", "cbc-lab"):
        assert run(program, "--help").stdout.lower().startswith(f"usage: {program}")
        assert run(program, "--version").stdout.startswith(f"{program} ")
