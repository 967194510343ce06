"""The geo-fencing trigger has phones look at their position again."""

import re
import struct

import pytest
from cap import EAST, Alert, info, named
from process import until
from rig import PEERS, SOURCE, WEST_CELLS, of

TRIGGER = 4400
INTERVAL = 180


@pytest.fixture
def wea(rig):
    """The generic profile, with the triggers of us-wea."""
    generic = (SOURCE / "conf/profiles/generic.conf").read_text()
    (rig.folder / "wea.conf").write_text(f"{generic}\ntrigger_interval = {INTERVAL};\n")
    rig.edit('"generic"', '"./wea.conf"')
    return rig


def next_round(rig, count=1):
    """The writes of that many triggers."""
    start = rig.lab.mark()
    rig.pass_time(INTERVAL)
    rig.lab.next("request", start, nth=count, kind="write", message_id=TRIGGER)
    return rig.lab.seen("request", start, kind="write", message_id=TRIGGER)


def names_in(write):
    """Reads the page as a phone does. It follows the content's length and a page count of 1."""
    page = re.search(rb"\x00\x53\x01(.{82})", bytes.fromhex(write["pdu"]), re.DOTALL)[1]
    (header,) = struct.unpack_from(">H", page)
    assert header >> 12 == 1
    return list(struct.iter_unpack(">HH", page[2:header >> 5 & 0x7F]))


def triggers_on_air(rig):
    return [entry for entry in rig.lab.do("air")["air"] if entry["message_id"] == TRIGGER]


def test_each_round_names_the_live_fenced_messages_in_their_lte_cells(wea):
    wea.start()
    alert = wea.send(Alert([info("Flood"), info("Crecida", language="es")]))
    wea.send(Alert(text="No shape", area=named("tai:001-01-2")))
    assert triggers_on_air(wea) == []
    (first,) = next_round(wea)
    assert (first["peer"], set(first["cells"])) == ("mme1", of("ecgi", WEST_CELLS))
    assert names_in(first) == [(4371, 0x4000), (4384, 0x4000)]
    assert first["concurrent"] and first["count"] == 3
    assert [len(warning["messages"]) for warning in wea.ctl("warning", "list")] == [2, 1]
    assert len(wea.ctl("warning", "show", 1)["messages"]) == 2

    alert = wea.send(alert.update(text="Worse"))
    assert triggers_on_air(wea) == []
    (second,) = next_round(wea)
    assert names_in(second) == [(4371, 0x4001)]
    assert (wea.next_nsuc(), wea.alarms()) == (3, set())

    wea.crash_and_restart()
    wea.await_peers(*PEERS)
    third = next_round(wea)[-1]
    until(lambda: {entry["serial"] for entry in triggers_on_air(wea)} - {second["serial"]})
    assert first["serial"] != second["serial"] and names_in(third) == names_in(second)
    wea.crash_and_restart()
    wea.await_peers(*PEERS)
    wea.send(alert.cancel())
    wea.lab.await_air({"No shape": {"ecgi:001-01-513", "ecgi:001-01-514"}})


def test_many_messages_and_many_rounds_leave_no_trace(wea, store):
    wea.set_signing('message_codes = "0-5";')
    wea.start().send(Alert([info(f"Flood {n}", message_id=4370 + n) for n in range(21)]))
    serials = []
    for _ in range(8):
        writes = next_round(wea, 2)
        assert sorted(len(names_in(write)) for write in writes) == [1, 20]
        serials += [write["serial"] for write in writes]
    assert len(set(serials)) == 16
    assert wea.alarms() == set()
    assert int(store.sql("SELECT COUNT(*) FROM targets")[0]) <= 21 + 3 * 2


@pytest.mark.parametrize("lack", ["concurrency", "coordinates"])
def test_a_peer_that_cannot_use_it_gets_none(wea, lack):
    wea.set_peers([*PEERS, "mme2"], mme1=f'lacks = ["{lack}"];')
    wea.edit("mme1,LTE,001,01,2,", "mme2,LTE,001,01,2,", "cells.csv")
    wea.start().send(Alert())
    wea.send(Alert(area=EAST))
    assert [write["peer"] for write in next_round(wea)] == ["mme2"]


def test_a_phone_that_walks_into_the_area_shows_the_warning(wea):
    wea.start().lab.phone("anna", "attach ecgi:001-01-257 310 en 35.2,139.0")
    wea.send(Alert(text="Flood"))
    assert not wea.lab.next("phone", name="anna", text="Flood")["shown"]
    wea.lab.phone("anna", "move 35.0,139.0")
    assert wea.lab.shown("anna") == []
    next_round(wea)
    assert wea.lab.next("phone", name="anna", source="trigger")["shown"]
    assert wea.lab.shown("anna") == ["Flood"]
