"""Running warnings reach the cells that come into their area, and nothing else changes."""

import json

import pytest
from cap import EAST, WEST, Alert, info, named
from process import until
from rig import EAST_CELLS, PEERS, SOURCE, WEST_CELLS, of
from test_cbe_signer import Signer
from test_updates import blocked

# One new cell for each protocol, in the western town. The LTE cell is a sector of a known eNB.
MASTS = {"ecgi:001-01-259": "mme1,LTE,001,01,1,259,35.0,139.0,500",
         "sai:001-01-13-3": "rnc1,UMTS,001,01,13,3,35.0,139.0,500",
         "cgi:001-01-23-44": "bsc1,GSM,001,01,23,44,35.0,139.0,500"}
GROWN = WEST_CELLS | set(MASTS)
EAST_MAST = "bsc1,GSM,001,01,24,54,35.0,139.33,500"


def add_cells(rig, *rows):
    with open(rig.folder / "cells.csv", "a", encoding="utf-8") as cells:
        print(*rows, sep="\n", file=cells)


def start_without(rig, *rows):
    """The lab has those cells, and cbcd's file does not yet."""
    before = (rig.folder / "cells.csv").read_text()
    add_cells(rig, *rows)
    rig.start_lab()
    (rig.folder / "cells.csv").write_text(before)
    rig.start_cbcd()
    rig.await_peers(*rig.addresses)


def reload_with(rig, *rows):
    add_cells(rig, *rows)
    rig.ctl("config", "reload")


def running_cells(rig, warning):
    return [message["cells"] for message in rig.ctl("warning", "show", warning)["messages"]
            if message["state"] in ("live", "waiting")]


def test_new_cells_get_the_same_octets_and_no_cell_loses_them(rig):
    rig.set_signing("companion_id = 45001;")
    rig.set_peers(bsc1="companion = true;")
    start_without(rig, *MASTS.values(), EAST_MAST)
    alert = rig.send(Alert(text="Flood"))
    start = rig.lab.mark()
    rig.edit(",23,42,35.000,", ",23,42,45,", "cells.csv")
    reload_with(rig, *MASTS.values(), EAST_MAST)
    gsm = {cell for cell in GROWN if cell.startswith("cgi")}
    rig.lab.await_air({"Flood": GROWN, "[companion]": gsm})
    assert {(w["serial"], w["nsuc"], w["verdict"]) for w in rig.lab.seen("warning", text="Flood")
            } == {(0x4000, 0, "authenticated")}
    assert [(o["kind"], o["serial"], o["cells"]) for o in rig.lab.orders("bsc1", start)] == [
        ("write", 0x4000, ["cgi:001-01-23-44"])] * 2
    assert rig.next_nsuc() == 1
    rig.send(alert.cancel())
    rig.lab.await_air({})


def test_names_geocodes_a_cbes_signature_and_a_new_peer(rig, tmp_path):
    ring = [[138.9, 34.9], [139.1, 34.9], [139.1, 35.1], [138.9, 35.1], [138.9, 34.9]]
    (rig.folder / "codes.json").write_text(json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"SAME": "000001"},
         "geometry": {"type": "Polygon", "coordinates": [ring]}}]}))
    rig.configure('geocodes = "codes.json";')
    signer = Signer(rig, tmp_path / "agency")
    rig.set_peers([*PEERS, "bsc2"])
    before = (rig.folder / "cells.csv").read_text()
    mast = "bsc2,GSM,001,01,23,44,35.0,139.0,500"
    add_cells(rig, mast)
    rig.start_lab()
    (rig.folder / "cells.csv").write_text(before)
    rig.set_peers(PEERS)
    rig.start_cbcd()
    rig.await_peers(*PEERS)
    code = "<geocode><valueName>SAME</valueName><value>000001</value></geocode>"
    rig.send(Alert(text="Code", area=code))
    rig.send(Alert(text="Name", area=named("lai:001-01-23")))
    rig.send(Alert(text="All", area=named("network")))
    rig.send(Alert([info("Large"), info("x" * 40000, area=EAST, expires=rig.now() - 1)]))
    signer.send(Alert(text="Signed", expires=rig.now() + 3000))
    expected = {text: cells | {"cgi:001-01-23-44"} for text, cells in rig.lab.air().items()}
    rig.set_peers([*PEERS, "bsc2"])
    reload_with(rig, mast)
    rig.lab.await_air(expected)
    assert len(expected) == 5
    assert rig.lab.next("warning", peer="bsc2", text="Signed")["pkid"] == 70


def test_a_cell_that_changes_peer_and_a_new_sector_under_a_warning_for_everywhere(rig):
    rig.set_peers([*PEERS, "bsc2"])
    add_cells(rig, MASTS["ecgi:001-01-259"], "bsc2,GSM,001,01,23,44,35.0,139.0,500")
    rig.start_lab("mme1 refuse 1 ecgi:001-01-259")  # the sector is not built yet
    rig.edit(MASTS["ecgi:001-01-259"] + "\n", "", "cells.csv")
    rig.edit("bsc2,GSM", "bsc1,GSM", "cells.csv")
    rig.start_cbcd()
    rig.await_peers(*rig.addresses)
    rig.send(Alert(text="Flood"))
    rig.send(Alert(text="All", area=named("peer:mme1")))
    assert "ecgi:001-01-259" not in rig.lab.air()["All"]
    rig.lab.do("mme1 refuse off ecgi:001-01-259")
    rig.edit("bsc1,GSM,001,01,23,44", "bsc2,GSM,001,01,23,44", "cells.csv")
    reload_with(rig, MASTS["ecgi:001-01-259"])
    rig.lab.await_air({"Flood": GROWN - {"sai:001-01-13-3"}, "All": of("ecgi", GROWN | EAST_CELLS)})


def test_each_message_grows_in_its_own_area_and_time_after_a_crash(rig):
    start_without(rig, *MASTS.values(), EAST_MAST)
    narrowed = rig.send(Alert(text="Narrowed", area=WEST + EAST))
    rig.send(narrowed.update(text="Narrowed", area=EAST))
    now = rig.send(Alert(text="Moves"))
    rig.send(now.update(text="Moves", area=EAST, effective=rig.now() + 600), 202)
    rig.send(Alert([info("Twice"), info("Twice", area=EAST)]))
    add_cells(rig, *MASTS.values(), EAST_MAST)
    rig.crash_and_restart()
    east = EAST_CELLS | {"cgi:001-01-24-54"}
    rig.lab.await_air({"Narrowed": east, "Moves": GROWN, "Twice": GROWN | east})
    assert running_cells(rig, 3) == [9, 7]
    rig.pass_time(600)
    rig.lab.await_air({"Narrowed": east, "Moves": east, "Twice": GROWN | east})


def test_only_within_the_present_rights_of_the_cbe(rig):
    town = rig.add_cbe("town", 'message_ids = "4371";')
    start_without(rig, *MASTS.values())
    rig.send(Alert(text="Town"), identity=town)
    rig.send(Alert(text="State"))
    rig.edit('message_ids = "4371";', 'message_ids = "4380";')
    reload_with(rig, *MASTS.values())
    rig.lab.await_air({"Town": WEST_CELLS, "State": GROWN})
    rig.cbcd.wait_for_text("warning 1 keeps its cells, but may not reach new ones")


def test_an_etws_keeps_its_place_and_its_primary_notification_stays_over(rig, store):
    start_without(rig, MASTS["cgi:001-01-23-44"])
    rig.send(Alert(text="Older", etws="earthquake"))
    rig.send(Alert(text="Newer", etws="tsunami", area=named("cgi:001-01-23-42")))
    rig.pass_time(600)
    expected = {"Older": WEST_CELLS - {"cgi:001-01-23-42"}, "Newer": {"cgi:001-01-23-42"}}
    rig.lab.await_air(expected)
    rig.stop_cbcd()
    # As if both had come within one second.
    store.sql("UPDATE messages SET starts = (SELECT MIN(starts) FROM messages)")
    store.sql("DELETE FROM digests")
    add_cells(rig, MASTS["cgi:001-01-23-44"])
    start = rig.lab.mark()
    rig.start_cbcd()
    expected["Older"].add("cgi:001-01-23-44")
    rig.lab.await_air(expected)
    assert not [order for peer in PEERS for order in rig.lab.orders(peer, start)
                if order["kind"] == "write" and order["primary"]]


def test_a_cancel_that_crosses_the_reload_wins(rig):
    start_without(rig, *MASTS.values())
    alerts = [rig.send(Alert(text=f"Flood {n}")) for n in range(4)]
    reload_with(rig, *MASTS.values())
    rig.send(alerts[2].cancel())
    rig.send(alerts[1].update(text="Moved", area=EAST))
    rig.lab.await_air({"Flood 0": GROWN, "Moved": EAST_CELLS, "Flood 3": GROWN})


def test_what_a_partial_cancel_has_ended_does_not_return(rig):
    generic = (SOURCE / "conf/profiles/generic.conf").read_text()
    (rig.folder / "own.conf").write_text(f"{generic}\npartial_cancel = true;\n")
    rig.edit('"generic"', '"./own.conf"')
    start_without(rig, *MASTS.values())
    areas = {"Shapes": (WEST + EAST, EAST),
             "Names": (named("tai:001-01-1", "tai:001-01-2"), named("tai:001-01-2"))}
    for name, (whole, kept) in areas.items():
        for step in (1, -1):
            first = rig.send(Alert(text=f"{name} {step}", area=whole))
            for alert in [first.cancel(), first.update(infos=blocked(kept))][::step]:
                rig.send(alert)
    before = rig.lab.air()
    assert len(before) == 4 and all(cells <= EAST_CELLS for cells in before.values())
    rig.send(Alert(text="Planned last"))
    reload_with(rig, *MASTS.values())
    rig.lab.await_air({**before, "Planned last": GROWN})


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_node_that_takes_over_brings_its_own_cells(idle_pair):
    a, b = idle_pair.a, idle_pair.b
    add_cells(b, *MASTS.values())
    start_without(a, *MASTS.values())
    b.start_cbcd()
    a.send(Alert(text="Flood"))
    until(lambda: b.ctl("warning", "list"))
    assert b.ctl("warning", "list")[0]["messages"][0]["cells_reached"] is None
    a.stop_cbcd()
    idle_pair.await_active(b)
    a.lab.await_air({"Flood": GROWN})
