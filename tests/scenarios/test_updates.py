"""Sibling Updates, partial Cancels and all-clears."""

import itertools

import pytest
from cap import EAST, WEST, Alert, box, info
from cases import read_case, send_case, start_for_cases
from process import until
from rig import ALL_CELLS, EAST_CELLS, PEERS, SOURCE, WEST_CELLS

STORMS = {"West: storm until evening.": WEST_CELLS, "East: storm until midnight.": EAST_CELLS}
TORNADO = "Tornado near you. Go to a cellar now."
LARGE_TORNADO = "Large tornado seen in East county. Go underground."
BLOCKED = "<parameter><valueName>BLOCKCHANNEL</valueName><value>CMAS</value></parameter><area>"
ALL_CLEAR = "<responseType>AllClear</responseType><area>"

both_stores = pytest.mark.parametrize("database", ["sqlite", "postgresql"])


def texts(rig):
    """What is on air, without the geo-fencing triggers."""
    return {text: cells for text, cells in rig.lab.air().items() if not text.startswith("[")}


def await_texts(rig, expected):
    try:
        until(lambda: texts(rig) == expected)
    finally:
        assert texts(rig) == expected


def start_with(rig, settings):
    """Under the generic profile with further settings."""
    generic = (SOURCE / "conf/profiles/generic.conf").read_text()
    (rig.folder / "own.conf").write_text(generic + settings)
    return start_for_cases(rig, "own.conf")


def blocked(area):
    return [info("Not for phones", area).replace("<area>", BLOCKED)]


def all_clear(text, area=WEST):
    return [info(text, area).replace("<area>", ALL_CLEAR)]


def split(rig, name):
    """An alert for both towns, and a sibling Update for each."""
    first = Alert(text=name, area=WEST + EAST)
    west, east = first.update(text="West"), first.update(text="East", area=EAST)
    return [rig.send(alert) for alert in (first, west, east)]


def test_the_storm_cases_both_stand_and_survive_repeats(rig):
    start_for_cases(rig)
    for name in ("storm-1", "storm-2", "storm-3"):
        send_case(rig, name)
    assert texts(rig) == STORMS
    rig.crash_and_restart()
    rig.await_peers(*PEERS)
    for name in ("storm-2", "storm-3", "storm-1"):
        assert "came before" in send_case(rig, name)
    assert texts(rig) == STORMS


def test_siblings_and_their_own_updates_may_come_in_any_order(rig):
    rig.start()
    for order in itertools.permutations(range(4)):
        first = Alert(text="Both", area=WEST + EAST)
        west, east = first.update(text="West"), first.update(text="East", area=EAST)
        alerts = [first, west, east, west.update(text="West again")]
        for index in order:
            rig.send(alerts[index])
        assert texts(rig) == {"West again": WEST_CELLS, "East": EAST_CELLS}, order
        rig.send(first.cancel(sent=first.sent + 5))
        assert texts(rig) == {}, order


def test_a_later_message_reaches_the_siblings_that_it_references(running):
    first, west, east = split(running, "One")
    east = running.send(east.update(text="East again", area=EAST, references=[first, east]))
    assert texts(running) == {"West": WEST_CELLS, "East again": EAST_CELLS}
    running.send(west.cancel())
    assert texts(running) == {"East again": EAST_CELLS}
    running.send(east.cancel())

    first, west, east = split(running, "Two")
    running.send(first.update(text="West, corrected"))
    assert texts(running) == {"West, corrected": WEST_CELLS, "East": EAST_CELLS}
    running.send(first.update(text="Joined", area=WEST + EAST, sent=first.sent + 2))
    running.send(first.update(text="Too late", area=box(138.9, 139.1)))
    assert texts(running) == {"Joined": ALL_CELLS}


@pytest.mark.parametrize("step", [1, -1], ids=["end first", "end last"])
def test_an_update_that_is_over_ends_only_its_own_area(running, step):
    first = running.send(Alert(text="Both", area=WEST + EAST))
    siblings = [first.update(infos=all_clear("Over")), first.update(text="On", area=EAST)]
    for alert in siblings[::step]:
        running.send(alert)
    assert texts(running) == {"On": EAST_CELLS}


@both_stores
def test_an_operator_cancels_all_siblings_for_good(running, database):
    first = running.send(Alert(text="Both", area=WEST + EAST, sent=running.now() + 600))
    running.send(first.update(text="West"))
    running.send(first.update(text="East", area=EAST))
    running.text("warning", "cancel", 1)
    await_texts(running, {})
    assert "not broadcast" in running.post(first.update(text="Third", area=box(138.9, 139.1))).note
    assert texts(running) == {}


def test_siblings_stop_while_the_store_is_full(running, store):
    first, _, _ = split(running, "Both")
    with store.full(running):
        running.send(first.cancel(sent=first.sent + 5), 503)
        await_texts(running, {})


@both_stores
@pytest.mark.parametrize("second, third", ["23", "32", "24", "42"])
def test_a_partial_cancel_leaves_the_east_on_air(rig, database, second, third):
    start_for_cases(rig, "us-wea")
    send_case(rig, "tornado-1")
    send_case(rig, f"tornado-{second}")
    rig.crash_and_restart()
    rig.await_peers(*PEERS)
    assert "sibling" in send_case(rig, f"tornado-{third}")
    same_words = "3" in (second, third)
    expected = {TORNADO if same_words else LARGE_TORNADO: EAST_CELLS}
    await_texts(rig, expected)
    for name in (second, third):
        send_case(rig, f"tornado-{name}")
    await_texts(rig, expected)
    (warning,) = rig.ctl("warning", "list")
    heard = rig.lab.seen("warning", message_id=4371)
    assert {w["verdict"] for w in heard} == {"authenticated"}
    assert len({w["serial"] for w in heard}) == (1 if same_words else 2)
    rig.text("warning", "cancel", warning["id"])
    await_texts(rig, {})


def test_a_cancel_and_several_siblings_may_come_in_any_order(rig):
    start_with(rig, "partial_cancel = true;")
    for order in itertools.permutations(range(3)):
        first = rig.send(Alert(text="Old", area=WEST + EAST))
        siblings = [first.cancel(), first.update(infos=blocked(EAST)), first.update(text="New")]
        for index in order:
            rig.send(siblings[index])
        assert texts(rig) == {"New": WEST_CELLS, "Old": EAST_CELLS}, order
        rig.send(first.cancel(sent=first.sent + 2))
        assert texts(rig) == {}, order


def test_a_sibling_takes_back_the_all_clear_of_a_partial_cancel(rig):
    start_with(rig, "partial_cancel = true; all_clear_id = 4396;")
    for step in (1, -1):
        first = rig.send(Alert(text="Danger", area=WEST + EAST))
        cancel = first.update(kind="Cancel", infos=all_clear("Over", WEST + EAST))
        for alert in [cancel, first.update(infos=blocked(EAST))][::step]:
            rig.send(alert)
        await_texts(rig, {"Danger": EAST_CELLS})
        rig.send(first.cancel(sent=first.sent + 2))


def test_nothing_is_kept_after_an_operators_cancellation(rig):
    start_for_cases(rig, "us-wea")
    send_case(rig, "tornado-1")
    send_case(rig, "tornado-2")
    rig.text("warning", "cancel", 1)
    send_case(rig, "tornado-3")
    send_case(rig, "tornado-4")
    assert texts(rig) == {}


def test_what_is_kept_is_never_wider_and_ends_with_a_later_cancel(rig):
    start_with(rig, "partial_cancel = true;")
    for step in (1, -1):
        first = rig.send(Alert(text="Kept"))
        keep = first.update(infos=blocked(WEST + EAST))
        for alert in [first.cancel(), keep][::step]:
            rig.send(alert)
        await_texts(rig, {"Kept": WEST_CELLS})
        rig.send(keep.cancel())
        await_texts(rig, {})
    first = Alert(text="Overtaken", area=WEST + EAST)
    for alert in (first.update(infos=blocked(EAST)), first, first.cancel()):
        rig.send(alert)
    await_texts(rig, {"Overtaken": EAST_CELLS})
    rig.send(first.cancel(sent=first.sent + 2))
    first = rig.send(Alert(text="Over"))
    rig.send(first.cancel())
    rig.send(first.cancel(sent=first.sent + 2))
    rig.send(first.update(infos=blocked(WEST)))
    assert texts(rig) == {}


@pytest.mark.parametrize("step", [1, -1], ids=["cancel first", "cancel last"])
def test_elsewhere_a_cancel_ends_everything_and_says_so(running, step):
    first = running.send(Alert(text="Both", area=WEST + EAST))
    cancel = first.update(kind="Cancel", text="Over in the west")
    alerts = [cancel, first.update(text="East", area=EAST), first.update(text="West")]
    notes = {alert: running.post(alert).note for alert in alerts[::step]}
    assert "its area was ignored" in notes[cancel]
    assert texts(running) == {}


def test_an_all_clear_follows_the_stop_only_where_the_profile_has_one(rig):
    start_for_cases(rig, "de-alert")
    send_case(rig, "fire-1")
    send_case(rig, "fire-2")
    assert texts(rig) == {}


def test_the_fire_is_stopped_for_good_and_then_cleared(rig):
    german = (SOURCE / "conf/profiles/de-alert.conf").read_text()
    (rig.folder / "own.conf").write_text(german + "all_clear_id = 4396;")
    start_for_cases(rig, "own.conf")
    send_case(rig, "fire-1")
    start = rig.lab.mark()
    note = send_case(rig, "fire-2")
    assert "Warning 1 is cancelled" in note and "message 4396" in note
    ((text, cells),) = texts(rig).items()
    assert ("Der Brand ist gelöscht" in text, cells) == (True, WEST_CELLS)
    assert [rig.lab.kinds(peer, start)[-1] for peer in PEERS] == ["write"] * 3
    send_case(rig, "fire-2")
    rig.post(read_case(rig, "fire-2").replace(b">g2<", b">g3<"))
    await_texts(rig, {text: WEST_CELLS})
    assert len({w["serial"] for w in rig.lab.seen("warning", message_id=4396)}) == 1


def test_a_warning_that_never_sounded_has_no_all_clear(rig):
    start_with(rig, "all_clear_id = 4396;")
    rig.send(Alert().update(kind="Cancel", infos=all_clear("Over")), 422)
    later = rig.send(Alert(effective=rig.now() + 600), 202)
    assert "never broadcast" in rig.post(later.update(infos=all_clear("Over"))).note
    assert rig.lab.seen("warning") == []


def test_the_rate_limit_never_holds_back_the_stop_of_an_all_clear(rig):
    town = rig.add_cbe("town", 'message_ids = "4370-4399"; rate_limit = 1;')
    alert = start_with(rig, "all_clear_id = 4396;").send(Alert(), identity=town)
    answer = rig.post(alert.update(infos=all_clear("Over")), identity=town)
    assert (answer.status, "over its rate limit" in answer.note) == (200, True)
    assert texts(rig) == {}


def test_an_all_clear_that_cannot_be_signed_still_stops_its_warning(rig):
    rig.edit('"send-unsigned"', '"reject"')
    alert = start_with(rig, "all_clear_id = 4396;").send(Alert())
    rig.text("key", "revoke", 1)
    answer = rig.post(alert.update(infos=all_clear("Over")))
    assert (answer.status, "cannot be signed" in answer.note) == (200, True)
    assert texts(rig) == {}


@both_stores
def test_what_is_remembered_of_siblings_goes_with_them(rig, store, database):
    def kinds():
        return {name.split()[0] for name in store.sql("SELECT name FROM notes")} & remembered

    remembered = {"siblings", "followed", "family", "closed"}
    rig.configure("retention_days = 3;")
    split(rig.start(), "Both")
    rig.text("warning", "cancel", 2)
    assert kinds() == remembered
    for seconds in (1, 10, 4 * 86400, 3600):
        rig.pass_time(seconds)
    until(lambda: kinds() == set())


def test_a_cancel_that_lists_the_original_ends_every_sibling(running, store):
    first, west, _ = split(running, "One")
    assert "stays on air" not in running.post(west.cancel(references=[first, west])).note
    assert texts(running) == {}
    for order in itertools.permutations(range(3)):
        first = running.send(Alert(text="Two", area=WEST + EAST))
        west, east = first.update(text="West"), first.update(text="East", area=EAST)
        alerts = [west, east, west.cancel(references=[first, west])]
        for index in order:
            running.send(alerts[index])
        assert texts(running) == {}, order
    first, west, _ = split(running, "Three")
    with store.full(running):
        running.send(west.cancel(references=[first, west]), 503)
        await_texts(running, {})


def test_under_partial_cancel_the_original_is_only_history(rig):
    first, west, _ = split(start_with(rig, "partial_cancel = true;"), "Both")
    assert "stays on air" in rig.post(west.cancel(references=[first, west])).note
    assert texts(rig) == {"East": EAST_CELLS}


def test_late_siblings_do_not_bring_back_a_cancelled_warning(rig):
    first = start_with(rig, "partial_cancel = true;").send(Alert(text="Both", area=WEST + EAST))
    second = rig.send(first.update(text="Second", area=WEST + EAST))
    rig.send(second.cancel(sent=first.sent + 9))
    rig.send(first.cancel(sent=first.sent + 5))
    late = first.update(text="East", area=EAST, sent=first.sent + 5)
    assert "not broadcast" in rig.post(late).note
    assert texts(rig) == {}


def test_a_sibling_cancelled_in_advance_does_not_undo_an_operators_cancellation(running):
    first = running.send(Alert(text="Both", area=WEST + EAST, sent=running.now() - 60))
    west, east = first.update(text="West"), first.update(text="East", area=EAST)
    running.send(west.cancel(), 422)
    running.text("warning", "cancel", 1)
    for alert in (west, east):
        assert "not broadcast" in running.post(alert).note
    await_texts(running, {})


@both_stores
def test_a_cancel_of_the_sibling_without_words_ends_its_own_area(rig, database):
    start_with(rig, "partial_cancel = true;")
    for order in itertools.permutations(range(3)):
        first = rig.send(Alert(text="Old", area=WEST + EAST))
        keep = first.update(infos=blocked(EAST))
        siblings = [first.cancel(), keep, first.update(text="New")]
        for index in (*order, 1):
            rig.send(siblings[index])
        rig.send(keep.cancel(references=[first, keep]))
        assert texts(rig) == {"New": WEST_CELLS}, order
        rig.send(first.cancel(sent=first.sent + 3))


def test_new_words_for_an_area_replace_those_that_were_kept_there(rig):
    start_with(rig, "partial_cancel = true;")
    for order in itertools.permutations(range(3)):
        first = rig.send(Alert(text="Old", area=WEST + EAST))
        siblings = [first.cancel(), first.update(infos=blocked(EAST)),
                    first.update(text="New", area=EAST)]
        for index in order:
            rig.send(siblings[index])
        assert texts(rig) == {"New": EAST_CELLS}, order
        rig.send(first.cancel(sent=first.sent + 2))


def test_an_all_clear_stops_its_warning_when_the_ledger_is_full(rig):
    alert = start_with(rig, "all_clear_id = 4396;").send(Alert())
    later = rig.now() + 600
    waiting = [info(effective=later + n % 100, message_id=4371 + n // 1000) for n in range(4095)]
    for start in range(0, len(waiting), 100):
        rig.send(Alert(infos=waiting[start:start + 100]), 202)
    rig.send(Alert(), 503)
    answer = rig.post(alert.update(infos=all_clear("Over") + all_clear("Over too", EAST)))
    assert (answer.status, "limit of 4096 running messages" in answer.note) == (200, True)
    assert texts(rig) == {}
