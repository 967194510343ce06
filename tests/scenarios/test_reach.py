"""A warning reaches its cells, and its stop reaches all that it did, whatever the peers say."""

import pytest
from cap import EAST, WEST, Alert, named
from process import until
from rig import CELL_HEADER, EAST_CELLS, WEST_CELLS, of

HERE = "35,139,10"
SECTOR = "ecgi:001-01-258"
DAY = 86400


def pass_time_until(rig, condition, step=5):
    """For what cbcd does after a pause that only starts once it has heard the peer."""
    until(lambda: condition() or rig.pass_time(step))


def await_alarm(rig, name):
    pass_time_until(rig, lambda: name in rig.alarms())
    rig.cbcd.wait_for_text(f"alarm {name}")
    assert f'cbcd_alarm{{name="{name}"}} 1' in rig.text("metrics")


@pytest.fixture
def by_area(rig):
    """Too many cells to name in a write, and on each protocol one that cbcd does not know of."""
    rig.set_peers(("mme1", "bsc1"), mme1="max_pdu = 4096;", bsc1="max_pdu = 4096;")
    rig.set_cells([f"mme1,LTE,001,01,{1 + enb // 60},{256 * enb + sector},{HERE}"
                   for enb in range(1, 150) for sector in range(3)]
                  + [f"bsc1,GSM,001,01,{1 + ci // 250},{ci},{HERE}" for ci in range(1, 450)])
    rig.add_unlisted_cells(f"mme1,LTE,001,01,1,{256 + 7},{HERE}", f"bsc1,GSM,001,01,1,9999,{HERE}")
    return rig.start()


@pytest.mark.parametrize("between", ["nothing", "reload", "crash", "update", "newer ETWS"])
def test_a_stop_reaches_the_cells_that_the_file_lacks(by_area, between):
    rig = by_area
    text = "Tsunami. " * 130 + "Run."
    alert = rig.send(Alert(text=text, etws="tsunami"))
    until(lambda: {"ecgi:001-01-263", "cgi:001-01-1-9999"} <= rig.lab.air().get(text, set()))
    if between in ("reload", "crash"):
        rig.edit("4096", "32000", "peers.conf")
        rig.ctl("config", "reload") if between == "reload" else rig.crash_and_restart()
    elif between == "update":
        alert = rig.send(alert.update(text="Short", etws="tsunami"))
        until(lambda: text not in rig.lab.air())
    elif between == "newer ETWS":
        newer = rig.send(Alert(text="Quake", etws="earthquake"))
        rig.await_cell("ecgi:001-01-256", "displaced")
    rig.post(alert.cancel())
    if between == "newer ETWS":
        rig.post(newer.cancel())
    rig.lab.await_air({})


@pytest.mark.parametrize("sectors", [1, 3])
def test_an_enb_with_an_unlisted_sector_takes_the_text_again_after_an_etws(by_area, sectors):
    text = "Flood. " * 190 + "Go."
    by_area.send(Alert(text=text))
    until(lambda: len(by_area.lab.air().get(text, ())) == 898)
    area = named(*(f"ecgi:001-01-{256 + n}" for n in range(sectors)))
    quake = by_area.send(Alert(text=None, etws="earthquake", area=area))
    by_area.send(quake.cancel())
    until(lambda: {f"ecgi:001-01-{256 * enb + n}" for enb in range(1, 150) for n in range(3)}
          <= by_area.lab.air()[text])


@pytest.mark.parametrize("indications", ["on", "off"])
def test_a_text_for_the_whole_network_returns_after_an_etws(rig, indications):
    rig.set_peers(("mme1",))
    rig.set_cells([f"mme1,LTE,001,01,1,257,{HERE}"])
    rig.add_unlisted_cells(f"mme1,LTE,001,01,1,263,{HERE}")
    rig.start(f"mme1 indications {indications}").send(Alert(text="Flood", area=named("network")))
    rig.await_cell("ecgi:001-01-257", "scheduled" if indications == "on" else "accepted")
    rig.send(rig.send(Alert(text=None, etws="earthquake")).cancel())
    rig.lab.await_air({"Flood": {"ecgi:001-01-257", "ecgi:001-01-263"}})


def test_the_stop_of_a_primary_notification_stays_owed(rig):
    rig.set_peers(("mme1",))
    rig.set_cells([f"mme1,LTE,001,01,1,257,{HERE}"])
    rig.start().send(Alert(text=None, etws="tsunami"))
    rig.lab.do("mme1 off")
    rig.await_peers("mme1", state="down")
    for _ in range(3):
        rig.pass_time(DAY, lab=True)
    await_alarm(rig, "unstopped")
    rig.stop_cbcd()
    rig.start_cbcd()
    assert rig.lab.air() == {"[tsunami]": {"ecgi:001-01-257"}}
    rig.lab.do("mme1 on")
    rig.lab.await_air({})
    until(lambda: not rig.alarms())


@pytest.mark.parametrize("away, back", [("enbs away", "enbs back"), ("off", "on")])
def test_the_stop_of_a_primary_notification_stays_owed_while_its_text_runs(rig, away, back):
    rig.set_peers(("mme1",))
    rig.set_cells([f"mme1,LTE,001,01,1,257,{HERE}"])
    rig.start().pass_time(200)
    rig.send(Alert(text="Run", etws="tsunami", expires=rig.now() + DAY))
    rig.await_cell("ecgi:001-01-257", "scheduled")
    rig.lab.do(f"mme1 {away}")
    rig.pass_time(3600)
    await_alarm(rig, "unstopped")
    rig.lab.do(f"mme1 {back}")
    pass_time_until(rig, lambda: rig.lab.air() == {"Run": {"ecgi:001-01-257"}} and not rig.alarms())
    assert rig.ctl("warning", "show", 1)["messages"][0]["deliveries"][0]["part"] == "text"


def send_routine_alerts(rig, count):
    texts = [f"{n} " + "Road closed. " * 70 + "End" for n in range(count)]  # ten pages each
    for text in texts:
        rig.send(Alert(text=text, message_id=4396, area=WEST + EAST))
    return texts


@pytest.mark.parametrize("peer, kind", [("bsc1", "cgi"), ("rnc1", "sai")])
def test_lesser_messages_give_way_in_a_full_channel(rig, peer, kind):
    rig.start(f"{peer} channel 100")
    routine = send_routine_alerts(rig, 3)
    before = len(rig.lab.orders(peer))
    urgent = "Evacuate. " * 40 + "Now."
    alert = rig.send(Alert(text=urgent, message_id=4370))
    until(lambda: all(of(kind, WEST_CELLS) <= rig.lab.air().get(text, set())
                      for text in (urgent, *routine)))
    periods = rig.lab.periods(peer)
    assert periods[urgent] == 60 and all(periods[text] >= 120 for text in routine)
    assert not any(EAST_CELLS & set(order["cells"]) for order in rig.lab.orders(peer)[before:])
    rig.send(alert.cancel())
    until(lambda: rig.lab.periods(peer) == dict.fromkeys(routine, 60))


@pytest.mark.parametrize("another_stays", [False, True])
def test_a_lesser_message_leaves_a_channel_that_has_no_room_for_both(rig, another_stays):
    rig.start("bsc1 channel 32")
    (routine,) = send_routine_alerts(rig, 1)
    urgent = "Evacuate. " * 90 + "Now."
    alert = rig.send(Alert(text=urgent, message_id=4370))
    rig.await_cell("cgi:001-01-23-42", "scheduled", warning=2)
    assert rig.lab.periods("bsc1")[urgent] == 60
    rig.await_cell("cgi:001-01-23-42", "failed")
    if another_stays:
        rig.post(Alert(text="Storm"))
    rig.send(alert.cancel())
    until(lambda: "cgi:001-01-23-42" in rig.lab.air()[routine])


def start_with_two_gsm_cells(rig, settings, *lab_commands):
    rig.set_peers(("bsc1",), bsc1=settings)
    rig.set_cells([f"bsc1,GSM,001,01,1,1,{HERE}", "bsc1,GSM,001,01,1,2,35,139.33,10"])
    rig.start(*lab_commands)


def periods_of(rig, cell):
    return {entry["text"]: entry["period"] for entry in rig.lab.do("air")["air"]
            if cell in entry["cells"]}


def retry_for_a_while(rig):
    for _ in range(8):
        rig.pass_time(32)
        rig.ctl("status")


def test_one_full_cell_does_not_slow_a_warning_for_the_whole_network(rig):
    start_with_two_gsm_cells(rig, "", "bsc1 refuse 6 cgi:001-01-1-1")
    rig.post(Alert(text="Flood", area=named("network")))
    retry_for_a_while(rig)
    assert periods_of(rig, "cgi:001-01-1-2") == {"Flood": 60}
    assert "stop" not in rig.lab.kinds("bsc1")


def test_a_message_that_never_fits_leaves_the_lesser_ones_in_peace(rig):
    start_with_two_gsm_cells(rig, "", "bsc1 channel 2")
    rig.post(Alert(text="Evacuate. " * 90 + "Now.", message_id=4370))
    retry_for_a_while(rig)
    rig.post(Alert(text="Advice", message_id=4396))
    pass_time_until(rig, lambda: "Advice" in rig.lab.air())
    start = rig.lab.mark()
    retry_for_a_while(rig)
    assert "stop" not in rig.lab.kinds("bsc1", start)


def test_a_message_for_the_whole_network_shares_the_one_period_of_each_cell(rig):
    start_with_two_gsm_cells(rig, 'repetition_coding = "plain";')
    rig.send(Alert(text="All", area=named("network")))
    rig.send(Alert(text="East", area=EAST))
    for n in range(4):
        rig.send(Alert(text=f"{n} " + "Road closed. " * 70 + "End", message_id=4396))
    until(lambda: periods_of(rig, "cgi:001-01-1-2").keys() == {"All", "East"}
          and len(set(periods_of(rig, "cgi:001-01-1-2").values()) - {60}) == 1
          and 60 not in periods_of(rig, "cgi:001-01-1-2").values())


def start_with_nodes(rig, peer, rows):
    """Each row ends with its node, which only the lab is told."""
    rig.set_peers((peer,), iwf1="pws_iwf = true;")
    rig.set_cells([row.rpartition(",")[0] for row in rows])
    rig.set_lab_cells(rows, CELL_HEADER + ",node")
    rig.start()


@pytest.mark.parametrize("peer, rat, name, step, shift", [("iwf1", "NR", "ncgi", 1 << 12, 12),
                                                          ("mme1", "LTE", "ecgi", 1, 0)])
def test_each_node_that_restarts_is_reloaded(rig, peer, rat, name, step, shift):
    ids = [(1 << 14) + step * n for n in range(3)]
    cells = {f"{name}:001-01-{cell}" for cell in ids}
    start_with_nodes(rig, peer, [f"{peer},{rat},001,01,1,{cell},{HERE},{cell >> shift}"
                                 for cell in ids])
    rig.send(Alert(text="Flood"))
    rig.lab.await_air({"Flood": cells})
    rig.lab.do(f"{peer} restart")
    rig.lab.await_air({"Flood": cells})
    assert sorted(order["enb"] for order in rig.lab.orders(peer)[1:]) == [n >> shift for n in ids]


def test_nr_cells_of_unknown_gnbs_keep_to_the_limits(rig):
    ids = [(gnb << 4) + n for gnb in range(1, 1401) for n in range(13)]
    start_with_nodes(rig, "iwf1", [f"iwf1,NR,001,01,1,{cell},{HERE},{cell >> 4}" for cell in ids])
    rig.post(Alert(text="Flood"))
    until(lambda: len(rig.lab.air().get("Flood", ())) == len(ids))
    assert max(order["size"] for order in rig.lab.orders("iwf1")) <= 32000


def test_a_cell_left_out_of_a_report_has_failed_and_is_tried_again(rig):
    rig.start(f"mme1 omit on {SECTOR}").send(Alert(text="Flood"))
    assert "left out" in rig.await_cell(SECTOR, "failed")["cause"]
    assert "eNB 1 in TAC" in rig.cbcd.wait_for_text("warning 1, message 4371: write failed")
    await_alarm(rig, "undelivered")
    assert rig.cell_reports()[SECTOR]["state"] == "failed"
    rig.lab.do("mme1 omit off")
    pass_time_until(rig, lambda: rig.cell_reports()[SECTOR]["state"] == "scheduled")
    rig.lab.await_air({"Flood": WEST_CELLS})
    until(lambda: not rig.alarms())
    retry_for_a_while(rig)
    rig.lab.await_air({"Flood": WEST_CELLS})


@pytest.mark.parametrize("area", [WEST + EAST, named("network")], ids=["cells", "network"])
def test_what_late_enbs_have_missed_is_repeated(rig, area):
    rig.set_peers(mme1='lacks = ["indications"];')
    rig.start("mme1 lacks indications")
    old = rig.send(Alert(text="Old", area=area))
    rig.lab.do("mme1 enbs away")
    rig.send(old.cancel())
    rig.send(Alert(text="New", area=area))
    rig.pass_time(100)
    rig.lab.do("mme1 enbs back")
    pass_time_until(rig, lambda: rig.lab.air() == {"New": WEST_CELLS | EAST_CELLS})
    for _ in range(5):
        rig.pass_time(100)
        rig.await_cell(SECTOR, "accepted", warning=2)
    sent = len(rig.lab.orders("mme1"))
    rig.pass_time(1000)
    assert len(rig.lab.orders("mme1")) == sent
    assert not any(order["indication"] for order in rig.lab.orders("mme1"))


def test_a_stop_that_an_enb_has_not_reported_stays_owed(running):
    running.pass_time(200)
    alert = running.send(Alert())
    running.await_cell(SECTOR, "scheduled")
    running.lab.do("mme1 enbs away")
    running.post(alert.cancel())
    await_alarm(running, "unstopped")
    running.lab.do("mme1 enbs back")
    pass_time_until(running, lambda: running.lab.air() == {} and not running.alarms())


@pytest.fixture
def real_mme(rig):
    rig.set_peers(("mme1",), mme1='lacks = ["concurrency", "areas", "coordinates", "indications"];'
                                  "companion = true;")
    rig.set_signing("companion_id = 45001;")
    rig.set_cells([f"mme1,LTE,001,01,1,257,{HERE}", "mme1,LTE,001,01,2,513,35,139.33,10"])
    return rig.start("mme1 lacks all")


def test_without_concurrency_a_cell_has_its_highest_ranking_warning(real_mme):
    cells = {"ecgi:001-01-257", "ecgi:001-01-513"}
    severe = real_mme.send(Alert(text="Severe", message_id=4373, area=WEST + EAST))
    national = real_mme.send(Alert(text="National", message_id=4370, area=WEST + EAST))
    real_mme.send(Alert(text="Advice", message_id=4396, area=WEST + EAST), 202)
    real_mme.lab.await_air({"National": cells})
    real_mme.send(national.cancel())
    real_mme.lab.await_air({"Severe": cells})
    real_mme.send(severe.cancel())
    real_mme.lab.await_air({"Advice": cells})
    assert not any(order["concurrent"] or order["coordinates"] or order["message_id"] == 45001
                   for order in real_mme.lab.orders("mme1"))


def test_without_areas_a_peer_gets_only_what_is_for_all_its_cells(real_mme):
    whole = real_mme.send(Alert(text="Whole", area=WEST + EAST))
    answer = real_mme.post(Alert(text="Part", message_id=4370))
    assert (answer.status, "lacks areas" in answer.note) == (202, True)
    await_alarm(real_mme, "undelivered")
    assert set(real_mme.lab.air()) == {"Whole"}
    real_mme.send(whole.update(text="Whole"), 202)
    real_mme.lab.await_air({})


def test_a_reload_that_adds_a_lack_brings_back_the_warning_that_was_replaced(rig):
    rig.set_peers(("mme1",), mme1='lacks = "indications";')
    rig.set_cells([f"mme1,LTE,001,01,1,257,{HERE}"])
    rig.start("mme1 lacks concurrency").pass_time(200)
    rig.send(Alert(text="National", message_id=4370))
    rig.send(Alert(text="Advice", message_id=4396))
    rig.edit('"indications"', '["indications", "concurrency"]', "peers.conf")
    rig.ctl("config", "reload")
    rig.lab.await_air({"National": {"ecgi:001-01-257"}})


def test_without_areas_a_peer_that_has_lost_its_listed_cells_gets_no_local_warning(rig):
    rig.set_peers(mme1='lacks = "areas";')
    rig.start("mme1 lacks areas").send(Alert(text="Part"))
    listed = (rig.folder / "cells.csv").read_text().splitlines()
    for rows in ([row for row in listed[1:] if not row.startswith("mme1")], listed[1:]):
        rig.set_cells(rows, header=listed[0])
        rig.ctl("config", "reload")
        rig.pass_time(5)
    assert rig.lab.orders("mme1") == []


def test_without_coordinates_none_are_signed(rig):
    rig.set_peers(mme1='lacks = "coordinates";')
    rig.publish()
    rig.start("mme1 lacks coordinates").send(Alert())
    assert rig.lab.next("warning", peer="mme1")["verdict"] == "authenticated"


@pytest.mark.parametrize("restart", ["13000004 04000106", "1300000a 04000106 1600 0d01 7f01"],
                         ids=["no type", "unknown IE"])
def test_an_unusual_restart_of_a_bsc_is_acted_on(running, restart):
    running.send(Alert())
    running.pass_time(10)
    start = running.lab.mark()
    running.lab.do(f"bsc1 send {restart.replace(' ', '')}")
    running.lab.next("request", start, peer="bsc1", kind="write")


@pytest.mark.parametrize("peer", ["mme1", "rnc1"])
def test_a_repeated_restart_is_put_off_and_not_lost(running, peer):
    running.send(Alert(text="Flood"))
    start = running.lab.mark()
    cells = " ".join(of("ecgi" if peer == "mme1" else "sai", WEST_CELLS))
    running.lab.do(f"{peer} restart {cells}")
    running.lab.next("request", start, peer=peer, kind="write")
    running.lab.do(f"{peer} restart {cells}")
    running.cbcd.wait(lambda line: f"{peer}: reports a restart" in line, count=2)
    running.ctl("status")
    assert running.lab.kinds(peer, start) == ["write"]
    running.pass_time(5)
    running.lab.await_air({"Flood": WEST_CELLS})


def test_the_log_names_the_ie_that_a_peer_has_not_understood(running):
    running.lab.do("mme1 send 000240140000020001400111000240087800000000000f00")
    running.cbcd.wait_for_text("Warning-Area-List (id 15) is not understood")


def test_a_time_out_and_a_late_answer_are_logged_with_their_places(rig):
    rig.set_peers(rnc1='security = "both"; timeout = 1;')
    rig.start("rnc1 delay 1500").post(Alert())
    for what in ("write failed in 2 cells", "the answer came late"):
        line = rig.cbcd.wait_for_text(what)
        assert "rnc1: warning 1, message 4371" in line and "LAC 13" in line


def test_a_warning_that_fails_everywhere_raises_an_alarm_until_it_ends(rig):
    alert = rig.start("all refuse 1").send(Alert(), 202)
    await_alarm(rig, "undelivered")
    rig.lab.do("all refuse off")
    rig.post(alert.cancel())
    until(lambda: not rig.alarms())


@pytest.mark.parametrize("peer, cell", [("mme1", SECTOR), ("rnc1", "sai:001-01-13-1")])
def test_a_refused_stop_and_rewrite_are_both_tried_again(rig, peer, cell):
    rig.set_peers(**{peer: 'security = "rel8";'})
    rig.start().send(Alert(text="Quake", etws="earthquake"))
    rig.pass_time(200)
    rig.lab.do(f"{peer} refuse 1")
    rig.pass_time(101)  # the primary notification ends, so its text is written again alone
    rig.await_cell(cell, "failed")
    rig.lab.do(f"{peer} refuse off")
    pass_time_until(rig, lambda: rig.lab.air() == {"Quake": WEST_CELLS})
    rig.await_cell(cell, "scheduled")
