"""Crashes, late peers, restarts, failures, retries and pools."""

import contextlib
import signal

import pytest
from cap import EAST, WEST, Alert, named
from process import until
from rig import ALL_CELLS, EAST_CELLS, PEERS, WEST_CELLS, of

LTE_WEST = of("ecgi", WEST_CELLS)
ONE_EACH = {"mme1": "ecgi:001-01-257", "rnc1": "sai:001-01-13-1", "bsc1": "cgi:001-01-23-42"}


def test_after_kill_9_a_warning_is_delivered_and_can_be_cancelled(rig):
    alert = rig.start("all off").send(Alert(text="Kept", etws="tsunami"), 202)
    rig.crash_and_restart()
    rig.lab.do("all on")
    rig.lab.await_air({"Kept": WEST_CELLS, "[tsunami]": WEST_CELLS})
    rig.crash_and_restart()
    rig.await_peers(*PEERS)
    rig.send(Alert(text="Next", area=EAST))
    rig.send(alert.cancel())
    rig.lab.await_air({"Next": EAST_CELLS})
    assert {(w["message_id"], w["nsuc"]) for w in rig.lab.seen("warning")} == {(4353, 0), (4371, 1)}


def test_a_stop_of_cbcd_leaves_warnings_on_air(running):
    running.send(Alert(text="Stays"))
    running.stop_cbcd()
    assert running.lab.air() == {"Stays": WEST_CELLS}


def test_a_late_peer_gets_what_is_live_and_the_stops_it_is_owed(running):
    cancelled = running.send(Alert(text="Cancelled"))
    updated = running.send(Alert(text="Outdated"))
    running.send(Alert(text="Expired", expires=running.now() + 600))
    running.lab.do("all off")
    running.await_peers(*PEERS, state="down")
    running.send(cancelled.cancel(), 202)
    running.send(updated.update(text="Updated", expires=running.now() + 3630), 202)
    running.send(running.send(Alert(text="Missed"), 202).cancel())
    assert any(warning["stops_owed"] for warning in running.ctl("warning", "list"))
    running.stop_cbcd(signal.SIGKILL)
    running.pass_time(1800)
    start = running.lab.mark()
    running.lab.do("all on")
    running.start_cbcd()
    running.lab.await_air({"Updated": WEST_CELLS})
    assert {w["text"] for w in running.lab.seen("warning", start)} == {"Updated"}
    assert running.lab.next("request", start, peer="mme1", kind="write")["count"] in (30, 31)
    until(lambda: len(running.ctl("warning", "list")) == 1)


@pytest.mark.parametrize("area", [WEST, named("network")])
def test_a_restart_reloads_the_cells_named_with_the_stored_signature(running, area):
    running.send(Alert(text="Gone", area=area))
    running.ctl("warning", "cancel", 1)
    running.send(Alert(text="Live", area=area))
    before = running.lab.air()
    for peer, cell in ONE_EACH.items():
        first = running.lab.orders(peer)[-1]
        start = running.lab.mark()
        running.lab.do(f"{peer} restart {cell}")
        running.lab.await_air(before)
        (reload,) = running.lab.orders(peer, start)
        assert (reload["kind"], reload["cells"]) == ("write", [cell])
        assert reload["enb"] == (1 if peer == "mme1" else None)
        assert reload["pdu"][-150:] == first["pdu"][-150:]
    assert running.next_nsuc() == 2


def test_a_restart_outside_the_area_reloads_nothing(running):
    alert = running.send(Alert())
    start = running.lab.mark()
    running.lab.do("mme1 restart ecgi:001-01-513")
    running.cbcd.wait_for_text("mme1: reports a restart")
    running.send(alert.cancel())
    assert running.lab.kinds("mme1", start) == ["stop"]


def test_an_unlisted_cell_is_reloaded_with_a_network_wide_warning(rig):
    rig.start_lab()
    rig.set_cells([])
    rig.start_cbcd()
    rig.await_peers(*PEERS)
    rig.send(Alert(text="All", area=named("network")))
    for peer in ("mme1", "bsc1"):
        rig.lab.do(f"{peer} restart {ONE_EACH[peer]}")
    rig.lab.await_air({"All": ALL_CELLS - of("sai", ALL_CELLS)})
    assert rig.lab.orders("mme1")[-1]["cells"] == [ONE_EACH["mme1"]]


def test_an_rnc_reports_on_a_connection_of_its_own(rig):
    rig.set_peers(listen=True)
    rig.start().send(Alert(text="Live"))
    rig.lab.do("rnc1 restart")
    rig.lab.await_air({"Live": WEST_CELLS})
    assert rig.lab.kinds("rnc1") == ["write", "write"]


@pytest.mark.parametrize("peer", PEERS)
def test_a_failed_cell_is_shown_as_such_until_it_restarts(running, peer):
    cell = ONE_EACH[peer]
    running.lab.do(f"{peer} fail {cell}")
    until(lambda: running.alarms() == {"cells-failed"})
    assert running.peer(peer)["failures"] == [cell]
    assert "in some cells" in running.post(Alert(text="Live")).note
    assert running.cell_reports()[cell]["cause"] == "the cell has reported a failure"
    assert (cell in running.lab.orders(peer)[0]["cells"]) == (peer == "mme1")
    running.lab.do(f"{peer} restart {cell}")
    running.lab.await_air({"Live": WEST_CELLS})
    running.await_cell(cell, "scheduled")
    assert running.alarms() == set()


@pytest.mark.parametrize("trouble, cure, cause", [
    ("silent on", "silent off", "no answer"), ("refuse 7", "refuse off", "exceeded")])
def test_writes_and_stops_are_tried_until_they_succeed(rig, trouble, cure, cause):
    rig.set_peers(bsc1="keep_alive = 0;")
    rig.start().lab.do(f"all {trouble}")
    alert = rig.send(Alert(text="Live"), 202)
    for cell in ONE_EACH.values():
        assert cause in rig.await_cell(cell, "failed")["cause"]
    rig.lab.do(f"all {cure}")
    rig.pass_time(60)
    rig.lab.await_air({"Live": WEST_CELLS})
    rig.lab.do(f"all {trouble}")
    rig.send(alert.cancel(), 202)
    assert {report["state"] for report in rig.cell_reports().values()} == {"stopping"}
    rig.lab.do(f"all {cure}")
    rig.pass_time(60)
    rig.lab.await_air({})


def test_a_cancel_does_not_wait_for_the_answer_to_the_write(running):
    running.lab.do("all delay 600000")
    alert = running.send(Alert(), 202)
    running.send(alert.cancel(), 202)
    assert running.lab.air() == {}


def test_one_refusing_cell_is_retried_alone(running):
    running.lab.do("rnc1 refuse 6 sai:001-01-13-2")
    assert "rnc1 (in some cells" in running.post(Alert(text="Live")).note
    running.lab.do("rnc1 refuse off sai:001-01-13-2")
    running.lab.await_air({"Live": WEST_CELLS})
    assert running.lab.orders("rnc1")[-1]["cells"] == ["sai:001-01-13-2"]


def test_dropped_links_come_back_and_nothing_is_reset(running):
    running.send(Alert(text="Live"))
    start = running.lab.mark()
    running.lab.do("all drop")
    for peer in PEERS:
        running.lab.next("request", start, peer=peer, kind="write")
    assert "Confirmed by 3 of 3" in running.post(Alert(text="Next")).note
    assert {report["state"] for report in running.cell_reports().values()} == {"scheduled"}
    assert running.lab.seen("stopped") == []


def test_a_bsc_that_stops_answering_keep_alives_is_dropped(running):
    running.pass_time(30)
    running.lab.next("request", peer="bsc1", kind="keep-alive", extended=False, period=30)
    running.ctl("peer", "load", "bsc1")
    running.lab.do("bsc1 silent on")
    running.pass_time(30)
    running.cbcd.wait_for_text("bsc1: link down: no answer to KEEP-ALIVE")
    running.lab.next("link", peer="bsc1", state="up", nth=2)


@pytest.mark.parametrize("segments", ["split", "merge"])
def test_answers_in_odd_tcp_segments(running, segments):
    for peer in ("rnc1", "bsc1"):
        running.lab.do(f"{peer} segments {segments}")
    assert "Confirmed by 3 of 3" in running.post(Alert(etws="earthquake")).note


@pytest.fixture
def pool(rig):
    rig.set_peers(["mme1", "mme2"], mme1='pool = "core";', mme2='pool = "core";')
    rig.set_cells(["core,LTE,001,01,1,257,35,139,100", "core,LTE,001,01,1,258,35,139,100"])
    rig.start("mme2 off").lab.do("mme2 on")  # so that mme1 is the first choice
    rig.await_peers("mme2")
    return rig


def test_one_member_of_a_pool_is_enough(pool):
    pool.send(Alert(text="Live", area=named("network")))
    assert pool.lab.air() == {"Live": LTE_WEST}
    assert (pool.lab.kinds("mme1"), pool.lab.kinds("mme2")) == (["write"], [])


@pytest.mark.parametrize("trouble", ["silent on", "refuse 10", "refuse 4", "off"])
def test_another_member_is_tried_for_a_write(pool, trouble):
    pool.lab.do(f"mme1 {trouble}")
    assert pool.post(Alert(text="Live")).status in (200, 202)
    pool.lab.await_air({"Live": LTE_WEST})
    assert pool.lab.kinds("mme2") == ["write"]


@pytest.mark.parametrize("trouble", ["silent on", "refuse 10", "refuse 4", "off"])
def test_another_member_is_tried_for_a_stop(pool, trouble):
    alert = pool.send(Alert())
    pool.lab.do(f"mme1 {trouble}")
    assert pool.post(alert.cancel()).status in (200, 202)
    pool.lab.await_air({})


def test_a_restart_that_a_pool_reports_twice_is_reloaded_once(pool):
    alert = pool.send(Alert(text="Live"))
    start = pool.lab.mark()
    pool.lab.do("mme1 restart")
    pool.lab.await_air({"Live": LTE_WEST})
    pool.lab.do("mme2 report-restart")
    pool.cbcd.wait_for_text("mme2: reports a restart")
    pool.lab.do("mme1 restart")  # from the same MME, it is a second restart
    pool.lab.await_air({"Live": LTE_WEST})
    pool.send(alert.cancel())
    assert pool.lab.kinds("mme1", start) == ["write", "write", "stop"]


def test_a_warning_for_a_peer_that_left_the_configuration_raises_an_alarm(running):
    alert = running.send(Alert(text="Live"))
    running.stop_cbcd()
    running.set_peers(["mme1", "rnc1"])
    running.set_cells([])
    running.start_cbcd()
    running.await_peers("mme1", "rnc1")
    assert running.alarms() == {"peer-unknown"}
    assert "bsc1 (not in the configuration)" in running.post(alert.cancel()).note
    assert running.lab.air() == {"Live": of("cgi", WEST_CELLS)}


@pytest.mark.parametrize("reordered", [False, True])
def test_a_stop_is_not_confirmed_by_a_member_that_never_had_the_warning(pool, reordered):
    alert = pool.send(Alert())
    pool.lab.do("mme2 refuse 4")
    pool.lab.do("mme1 off")
    pool.await_peers("mme1", state="down")
    if reordered:
        pool.set_peers(["mme2", "mme1"], **{name: f'pool = "core"; connect = "{address}:29168";'
                                            for name, address in pool.addresses.items()})
        pool.ctl("config", "reload")
    pool.send(alert.cancel(), 202)
    pool.lab.do("mme1 on")
    pool.lab.await_air({})


def test_a_reload_that_leaves_a_pool_as_it_is_keeps_the_member_that_wrote(pool):
    alert = pool.send(Alert())
    pool.lab.do("mme1 refuse 4")
    pool.lab.do("mme2 off")
    pool.await_peers("mme2", state="down")
    pool.edit("peers = (", f'peers = ({{ name = "bsc1"; protocol = "cbsp"; '
                           f'connect = "{pool.net}.9:48049"; }},', "peers.conf")
    pool.ctl("config", "reload")
    pool.send(alert.cancel(), 200)


def test_a_reload_that_one_member_refused_goes_through_the_other(pool):
    pool.send(Alert(text="Live"))
    pool.lab.do("mme1 refuse 0")
    pool.lab.do("mme2 restart")
    pool.lab.await_air({"Live": LTE_WEST})


@pytest.mark.parametrize("area, cells", [("ecgi:001-01-514", {"ecgi:001-01-514"}),
                                         ("network", ALL_CELLS | {"ecgi:001-01-515"})],
                         ids=["cell", "network"])
def test_an_enb_is_written_again_if_it_still_held_the_message_for_another_cell(rig, area, cells):
    """eNB 2 has cells 513 to 515. It ignores a write for the others until 513 is stopped."""
    def in_cells(*numbers):
        return {"area": named(*(f"ecgi:001-01-{number}" for number in numbers)), "expires": expires}

    expires = rig.now() + 3600
    rig.add_unlisted_cells("mme1,LTE,001,01,2,515,35.0,139.33,1000")
    rig.start()
    first = rig.send(Alert(text="Flood", **in_cells(257)))
    second = rig.send(first.update(text="Leave now", **in_cells(257, 258, 513)))
    rig.lab.do("mme1 delay 500")
    start = rig.lab.mark()
    rig.crash_and_restart()
    rig.lab.next("request", start, kind="write")  # with a stop whose answer is still on its way
    rig.post(second.update(text="Leave now", area=named(area), expires=expires))
    rig.lab.await_air({"Leave now": cells})


def test_an_etws_returns_to_a_cell_while_its_stop_there_is_unanswered(rig):
    """eNB 2 ignores a write for cell 514 until the older warning is stopped in 513 too."""
    both = {"ecgi:001-01-513", "ecgi:001-01-514"}
    rig.start()
    rig.send(Alert(text="Older", etws="tsunami", area=named(*both)))
    newer = Alert(text="Newer", etws="earthquake", area=named("ecgi:001-01-514"))
    rig.lab.do("mme1 delay 500")
    start = rig.lab.mark()
    with contextlib.closing(rig.connect()) as unanswered:
        unanswered.request("POST", "/cap", newer.body)
        rig.lab.next("request", start, kind="write")
        rig.post(newer.cancel())
    rig.lab.await_air({"Older": both, "[tsunami]": both})
