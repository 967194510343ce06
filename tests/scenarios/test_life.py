"""The life of a warning: updates, cancellations, expiry, repeats, and one ETWS a cell."""

from concurrent.futures import ThreadPoolExecutor

from cap import EAST, WEST, Alert, info, named
from process import until
from rig import ALL_CELLS, EAST_CELLS, PEERS, WEST_CELLS, of

DAY = 86400


def serials(rig, peer="rnc1"):
    return [order["serial"] for order in rig.lab.orders(peer) if order["kind"] != "stop"]


def test_changed_text_raises_the_update_number(running):
    first = running.send(Alert(text="Old"))
    start = running.lab.mark()
    running.send(first.update(text="New"))
    assert running.lab.air() == {"New": WEST_CELLS}
    assert [(o["kind"], o["serial"]) for o in running.lab.orders("mme1", start)] == [
        ("stop", 0x4000), ("write", 0x4001)]
    for peer in ("rnc1", "bsc1"):
        assert [(o["kind"], o["old_serial"], o["serial"])
                for o in running.lab.orders(peer, start)] == [("replace", 0x4000, 0x4001)]
    assert {w["nsuc"] for w in running.lab.seen("warning", start)} == {1}


def test_changed_text_in_a_moved_area(running):
    first = running.send(Alert(text="Old", area=named("sai:001-01-13-1", "sai:001-01-13-2")))
    start = running.lab.mark()
    running.send(first.update(text="New", area=named("sai:001-01-13-2", "sai:001-01-14-1")))
    assert {o["kind"]: o["cells"] for o in running.lab.orders("rnc1", start)} == {
        "stop": ["sai:001-01-13-1"], "replace": ["sai:001-01-13-2"], "write": ["sai:001-01-14-1"]}
    assert running.lab.air() == {"New": {"sai:001-01-13-2", "sai:001-01-14-1"}}


def test_a_network_wide_etws_is_updated_and_narrowed(running):
    first = running.send(Alert(text="Old", etws="tsunami", area=named("network")))
    second = running.send(first.update(text="New", etws="tsunami", area=named("network")))
    assert running.lab.air() == {"New": ALL_CELLS, "[tsunami]": ALL_CELLS}
    running.send(second.update(text="New", etws="tsunami", area=EAST))
    assert running.lab.air() == {"New": EAST_CELLS, "[tsunami]": EAST_CELLS}


def test_a_replace_of_what_the_peer_has_lost_becomes_a_write(running):
    first = running.send(Alert(text="Old", expires=running.now() + 600))
    running.lab.do("clock +700")
    running.send(first.update(text="New"))
    assert running.lab.air() == {"New": WEST_CELLS}


def test_a_later_expiry_keeps_the_serial_number_and_is_signed_anew(running):
    first = running.send(Alert(text="Same", expires=running.now() + 600))
    start = running.lab.mark()
    running.send(first.update(text="Same", expires=running.now() + 6000))
    for peer in PEERS:
        assert [(o["kind"], o["serial"]) for o in running.lab.orders(peer, start)] == [
            ("stop", 0x4000), ("write", 0x4000)]
    running.pass_time(1000, lab=True)
    assert running.lab.air() == {"Same": WEST_CELLS}
    assert {entry["nsuc"] for entry in running.lab.do("air")["air"]} == {1}


def test_an_update_that_changes_nothing_sends_nothing(running):
    same = {"text": "Same", "expires": running.now() + 600, "etws": "earthquake"}
    first = running.send(Alert(**same))
    running.pass_time(10)
    start = running.lab.mark()
    second = running.send(first.update(**same))
    assert [running.lab.orders(peer, start) for peer in PEERS] == [[], [], []]
    assert running.next_nsuc() == 1
    running.send(second.cancel())
    assert running.lab.air() == {}


def test_a_changed_area_touches_only_the_base_stations_that_change(running):
    same = {"text": "Same", "expires": running.now() + 600}
    kept = ("ecgi:001-01-257", "ecgi:001-01-513", "cgi:001-01-23-42")
    added = ("ecgi:001-01-258", "cgi:001-01-23-43")
    first = running.send(Alert(area=named(*kept, "cgi:001-01-24-52"), **same))
    start = running.lab.mark()
    running.send(first.update(area=named(*kept, *added), **same))
    assert running.lab.air() == {"Same": {*kept, *added}}
    assert [(o["kind"], o["cells"]) for o in running.lab.orders("mme1", start)] == [
        ("stop", ["ecgi:001-01-257"]), ("write", ["ecgi:001-01-257", "ecgi:001-01-258"])]
    assert [(o["kind"], o["cells"]) for o in running.lab.orders("bsc1", start)] == [
        ("stop", ["cgi:001-01-24-52"]), ("write", ["cgi:001-01-23-43"])]
    assert running.next_nsuc() == 1


def test_the_17th_update_reuses_no_serial_number(running):
    alert = running.send(Alert(text="Version 0"))
    for version in range(1, 20):
        alert = running.send(alert.update(text=f"Version {version}"))
        assert running.lab.air() == {f"Version {version}": WEST_CELLS}
    assert serials(running) == list(range(0x4000, 0x4014))


def test_serial_numbers_rest_for_24_hours_and_run_out_under_an_alarm(rig):
    rig.set_peers(["rnc1"])
    rig.set_cells(["rnc1,UMTS,001,01,13,1,35,139,100"])
    rig.start()
    for _ in range(256):
        rig.send(rig.send(Alert(etws="earthquake", text=None)).cancel())
    assert len(set(serials(rig))) == 256
    assert rig.alarms() == {"nsuc-unpublished"}
    rig.ctl("key", "export")
    rig.send(Alert(etws="earthquake", text=None))
    assert serials(rig)[-1] == 0x7001  # the oldest code, and still no number that a phone has seen
    assert rig.alarms() == {"serial-numbers"}
    rig.pass_time(DAY + 60)
    rig.send(Alert(etws="earthquake", text=None))
    assert serials(rig)[-1] == 0x7010
    assert rig.alarms() == set()


def test_warnings_run_side_by_side_and_stop_one_by_one(running):
    alerts = {text: running.send(Alert(text=text)) for text in ("A", "B", "C")}
    assert [w["messages"][0]["text"] for w in running.ctl("warning", "list")] == ["A", "B", "C"]
    for text in ("B", "A", "C"):
        answer = running.post(alerts.pop(text).cancel())
        assert (answer.status, answer.kind) == (200, "Ack")
        assert "Stop confirmed by 3 of 3" in answer.note
        assert running.lab.air() == {text: WEST_CELLS for text in alerts}
    assert running.ctl("warning", "list") == []
    assert running.next_nsuc() == 3


def test_a_cancel_of_any_version_stops_every_language(running):
    first = running.send(Alert(infos=[info("Flood"), info("Flut", language="de")]))
    running.send(first.update(infos=[info("Flood"), info("Hochwasser", language="de")]))
    assert running.lab.air() == {"Flood": WEST_CELLS, "Hochwasser": WEST_CELLS}
    running.send(first.cancel())
    assert running.lab.air() == {}


def test_references_hold_only_within_a_cbe_and_a_status(rig):
    other = rig.add_cbe("other")
    alert = rig.start().send(Alert(text="Mine"))
    rig.send(alert.cancel(), 422, identity=other)
    rig.send(alert.cancel(status="Test"), 422)
    rig.send(alert.update(text="Theirs", sent=alert.sent + 2), identity=other)
    assert rig.lab.air() == {"Mine": WEST_CELLS, "Theirs": WEST_CELLS}


def test_a_cancel_that_overtakes_its_alert_is_remembered(running):
    alert = Alert()
    answer = running.post(alert.cancel())
    assert (answer.status, answer.kind) == (422, "Error")
    assert "unknown" in answer.note
    running.crash_and_restart()
    assert "not broadcast" in running.post(alert).note
    assert "not broadcast" in running.post(alert.update()).note
    assert running.lab.seen("warning") == []
    assert running.next_nsuc() == 0


def test_updates_that_come_out_of_order_leave_the_latest_on_air(running):
    first = Alert(text="First")
    second = first.update(text="Second")
    third = second.update(text="Third")
    running.send(first)
    running.send(third)  # of an unknown alert, so it goes out as new
    running.send(second)
    running.lab.await_air({"Third": WEST_CELLS})
    running.send(first.update(text="Stale", sent=first.sent))
    assert running.lab.air() == {"Third": WEST_CELLS}
    running.send(second.cancel())
    assert running.lab.air() == {}


def test_an_update_from_before_a_cancel_revives_nothing(running):
    alert = running.send(Alert())
    update = alert.update(text="Late")
    running.send(alert.cancel())
    assert "not broadcast" in running.post(update).note
    assert running.lab.air() == {}


def test_a_refused_update_leaves_the_warning_as_it_was(running):
    alert = running.send(Alert(text="Kept"))
    running.send(alert.update(text="x" * 2000), 422)
    assert running.lab.air() == {"Kept": WEST_CELLS}


def test_the_same_cap_twice_is_one_broadcast_and_one_nsuc(running):
    alert = Alert(text="Once", expires=running.now() + 600)
    with ThreadPoolExecutor() as pool:
        assert [answer.status for answer in pool.map(running.post, [alert] * 4)] == [200] * 4
    running.crash_and_restart()
    running.await_peers(*PEERS)
    assert "Confirmed by 3 of 3" in running.post(alert.body.replace(b"><", b">\n<")).note
    running.send(alert.body.replace(b"Once", b"Twice"), 422)
    running.pass_time(700)
    assert "has ended" in running.post(alert).note
    assert len(running.lab.seen("warning")) == 3
    assert running.next_nsuc() == 1


def test_expiry_by_the_alert_by_default_and_at_the_maximum(running):
    running.send(Alert(text="Short", expires=running.now() + 600))
    running.send(Alert(text="Default"))
    running.send(Alert(text="Long", expires=running.now() + 10 * DAY))
    for seconds, left in [(500, {"Short", "Default", "Long"}), (200, {"Default", "Long"}),
                          (3000, {"Long"}), (DAY - 3600, set())]:
        running.pass_time(seconds)
        running.lab.await_air({text: WEST_CELLS for text in left})
    running.pass_time(-2 * DAY)
    running.lab.do("all restart")
    running.send(Alert(text="After", sent=running.now()))
    assert running.lab.air() == {"After": WEST_CELLS}


def test_an_alert_for_later_is_signed_when_it_starts(running):
    answer = running.post(Alert(text="Later", effective=running.now() + 600))
    assert answer.status == 202
    never = running.send(Alert(text="Never", effective=running.now() + 600), 202)
    running.send(never.cancel())
    running.send(Alert(text="Now"))
    running.crash_and_restart()
    assert running.lab.air() == {"Now": WEST_CELLS}
    running.pass_time(600)
    running.lab.await_air({"Now": WEST_CELLS, "Later": WEST_CELLS})
    assert {(w["text"], w["nsuc"]) for w in running.lab.seen("warning")} == {
        ("Now", 0), ("Later", 1)}
    assert running.lab.seen("request", kind="stop") == []


def test_an_update_for_later_takes_over_when_it_starts(running):
    first = running.send(Alert(text="Now"))
    running.send(first.update(text="Later", effective=running.now() + 600), 202)
    assert running.lab.air() == {"Now": WEST_CELLS}
    running.pass_time(600)
    running.lab.await_air({"Later": WEST_CELLS})


def test_the_primary_notification_ends_before_its_text(running):
    running.send(Alert(text="Quake", etws="earthquake"))
    running.pass_time(300)
    running.lab.await_air({"Quake": WEST_CELLS})
    start = running.lab.mark()
    running.lab.do("all restart")
    running.lab.await_air({"Quake": WEST_CELLS})
    assert not any(request["primary"] for request in running.lab.seen("request", start))
    assert {entry["verdict"] for entry in running.lab.do("air")["air"]} == {"authenticated"}


def test_a_cell_has_the_newest_etws_and_the_older_returns_after_it(running):
    running.send(Alert(text="Quake", etws="earthquake", area=WEST + EAST))
    taken = {"ecgi:001-01-257", "sai:001-01-13-1", "cgi:001-01-23-42"}
    newer = running.send(Alert(text="Wave", etws="tsunami", area=named(*taken)))
    both = {"Quake": ALL_CELLS - taken, "[earthquake]": ALL_CELLS - taken,
            "Wave": taken, "[tsunami]": taken}
    assert running.lab.air() == both
    running.await_cell("sai:001-01-13-1", "displaced")
    running.lab.do("all restart")
    running.lab.await_air(both)
    running.send(newer.cancel())
    running.lab.await_air({"Quake": ALL_CELLS, "[earthquake]": ALL_CELLS})


def test_a_local_etws_within_a_network_wide_one(running):
    running.send(Alert(text="Quake", etws="earthquake", area=named("network")))
    newer = running.send(Alert(text="Wave", etws="tsunami", area=EAST))
    both = {"Quake": WEST_CELLS, "[earthquake]": WEST_CELLS,
            "Wave": EAST_CELLS, "[tsunami]": EAST_CELLS}
    assert running.lab.air() == both
    running.lab.do("all off")
    running.lab.do("all restart")
    running.lab.do("all on")
    running.lab.await_air(both)
    running.send(newer.cancel())
    running.lab.await_air({"Quake": ALL_CELLS, "[earthquake]": ALL_CELLS})


def test_a_test_never_displaces_a_real_etws_or_outdates_its_nsuc(running):
    running.send(Alert(text="Quake", etws="earthquake"))
    running.send(Alert(text="Drill", etws="test", area=WEST + EAST))
    assert running.lab.air() == {"Quake": WEST_CELLS, "[earthquake]": WEST_CELLS,
                                 "Drill": EAST_CELLS, "[test]": EAST_CELLS}
    assert {w["nsuc"] for w in running.lab.seen("warning")} == {0}


def test_warnings_that_an_etws_displaces_on_lte_are_written_again(running):
    running.send(Alert(text="Flood", area=WEST + EAST))
    running.send(Alert(text="Storm", area=named("network")))
    shaken = {"ecgi:001-01-257"} | of("ecgi", EAST_CELLS)
    running.send(Alert(text="Quake", etws="earthquake", area=named(*shaken)))
    assert running.lab.seen("stopped", peer="mme1", reason="replace")
    running.lab.await_air(
        {"Flood": ALL_CELLS, "Storm": ALL_CELLS, "Quake": shaken, "[earthquake]": shaken})
    running.pass_time(300)
    running.lab.await_air({"Flood": ALL_CELLS, "Storm": ALL_CELLS, "Quake": shaken})


def test_the_published_nsuc_is_the_floor(running):
    def published():
        return running.ctl("key", "export")["keys"][0]["nsuc"]

    first, second = running.send(Alert()), running.send(Alert())
    assert published() == 0
    running.send(first.cancel())
    assert published() == 1
    running.send(second.cancel())
    until(lambda: published() == 2)
