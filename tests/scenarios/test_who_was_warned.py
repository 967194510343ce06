"""Coverage, the map, the report's page and its times, and the search among past warnings."""

import csv
import io
import math
import random
import re
from datetime import datetime
from xml.etree import ElementTree

import pytest
from cap import Alert, box, info, named, stamp
from process import until
from rig import CELL_HEADER, PEERS

CIRCLE = "<circle>35.0,139.0 4</circle>"
# In that circle: a GSM cell that covers a quarter, and apart from it an LTE sector of 1/64.
CELLS = ["bsc1,GSM,001,01,23,42,35.0,138.98,2000,,",
         "mme1,LTE,001,01,1,257,35.0,139.02,1000,90,90",
         "rnc1,UMTS,001,01,13,1,35.0,138.98,1000,,"]
SECTOR_HEADER = f"{CELL_HEADER},azimuth,beam_width"


def about(percent):
    return pytest.approx(percent, abs=0.2)


def words(element):
    return "".join(element.itertext()).strip()


def rows_of(page):
    return [[words(field) for field in row] for row in page.iter("tr")]


def pixels(svg):
    """How many there are of each kind of ground."""
    return {path.get("class")[-1]: sum(map(int, re.findall(r"h(\d+)", path.get("d"))))
            for path in svg.iterfind(".//{*}path") if path.get("class", "").startswith("ground-")}


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def test_coverage_and_the_map_follow_the_peers_and_outlast_the_warning(rig, tmp_path):
    def coverage(result):
        (message,) = result["messages"]
        return message["coverage_percent"], message["coverage"]["technologies"]

    rig.set_cells(CELLS, SECTOR_HEADER)
    rig.start("bsc1 off")
    alert = Alert(area=CIRCLE)
    (tmp_path / "alert.xml").write_bytes(alert.body)
    without_gsm = (about(7.8), {"GSM": 0, "UMTS": about(6.25), "LTE": about(1.56)})
    assert coverage(rig.ctl("warning", "preview", tmp_path / "alert.xml")) == without_gsm
    assert "Gap: its peer is down" in rig.text("warning", "map", tmp_path / "alert.xml", "--svg")
    rig.send(alert)
    assert coverage(rig.ask("warning show", id=1)) == without_gsm

    svg = ElementTree.fromstring(rig.text("warning", "map", 1, "--svg"))
    ground = pixels(svg)
    assert {kind: 100 * count / sum(ground.values()) for kind, count in ground.items()} == {
        "c": about(1.56), "p": about(6.25), "w": about(18.75), "n": about(73.44)}
    shapes = {words(path): path.get("d") for path in svg.iterfind(".//{*}g/{*}path[{*}title]")}
    assert "L" in shapes["ecgi:001-01-257 at mme1: scheduled"]
    assert "L" not in shapes["cgi:001-01-23-42 at bsc1: pending"]
    assert re.search(r"Warning 1, live: 7\.\d % .* At 20.*Z.*139\.00°E.*35\.00°N",
                     " ".join(words(svg).split()))

    rig.lab.do("bsc1 on")
    rig.await_cell("cgi:001-01-23-42", "scheduled")
    assert re.search(r"Coverage: 26\.\d % of the area, GSM 25", rig.text("warning", "show", 1))
    rig.send(alert.cancel())
    assert coverage(rig.ask("warning show", id=1))[0] == about(26.56)
    rig.send(Alert(area=named("peer:bsc1")))
    assert rig.ask("warning show", id=2)["messages"][0]["coverage_percent"] is None
    assert set(pixels(ElementTree.fromstring(rig.text("warning", "map", 2, "--svg")))) == {"c"}


def test_a_map_across_the_date_line_shows_the_ground_in_place_of_the_cells(rig, tmp_path):
    chance = random.Random(1)
    rig.set_cells([f"mme1,LTE,001,01,1,{cell},{35 + chance.random():.4f},"
                   f"{math.remainder(179.2 + 1.6 * chance.random(), 360):.4f},"
                   f"{cell % 2 * 300 + 200}" for cell in range(1, 17001)])
    rig.start()
    (tmp_path / "alert.xml").write_bytes(Alert(area=box(179.2, -179.2, 35, 36)).body)
    text = rig.text("warning", "map", tmp_path / "alert.xml", "--svg")
    ground = pixels(ElementTree.fromstring(text))
    assert "ecgi" not in text
    assert "17,000 planned" in text and "179.6&#176;E" in text and "179.6&#176;W" in text
    percent = float(re.search(r"Preview: ([\d.]+) %", text)[1])
    assert ground["c"] + ground["n"] > 390_000
    assert 100 * ground["c"] / (ground["c"] + ground["n"]) == pytest.approx(percent, abs=1)


def test_the_page_and_the_times_of_each_cell(rig):
    rig.start("bsc1 off", "mme1 refuse 1 ecgi:001-01-258")
    text = "Level < 5 & rising > 2.\n\nGo up."
    first = rig.send(Alert(text=text, identifier="a;=1+1;&quot;@b&lt;i&gt;"))
    rig.await_cell("ecgi:001-01-258", "failed")
    rig.pass_time(100)
    rig.lab.do("bsc1 on")
    rig.await_cell("cgi:001-01-23-42", "scheduled")
    rig.send(Alert(text="Another", area=named("peer:rnc1")))
    rig.pass_time(100)
    rig.ctl("warning", "cancel", 1)
    until(lambda: {cell["state"] for cell in rig.cell_reports().values()} == {"stopped"})
    until(lambda: "broadcasts" in rig.cell_reports()["ecgi:001-01-257"])
    before = rig.cell_reports()
    rig.pass_time(1)
    rig.pass_time(10)
    rig.stop_cbcd()
    rig.start_cbcd()
    rig.await_peers(*PEERS)
    assert rig.cell_reports() == before

    table = rig.text("warning", "report", 1)
    cells = {row["cell"]: row for row in csv.DictReader(io.StringIO(table))}
    assert cells["ecgi:001-01-258"]["reached"] == ""
    for cell, delay in (("sai:001-01-13-1", 0), ("ecgi:001-01-257", 0), ("cgi:001-01-23-42", 100)):
        starts, reached, stopped = (seconds(cells[cell][name])
                                    for name in ("starts", "reached", "stopped"))
        assert delay <= reached - starts < delay + 100 and 200 <= stopped - starts < 300
    assert cells["sai:001-01-13-1"]["identifier"] == "a;'=1+1;'\"@b<i>"

    page = ElementTree.fromstring(rig.text("warning", "report", 1, "--html"))
    assert not [element for element in page.iter()
                if element.tag in ("script", "i") or {"src", "href"} & set(element.attrib)]
    assert page.find(".//blockquote").text == text
    assert "was covered" in words(page.find(".//{*}svg"))
    rows = rows_of(page)
    facts = {row[0]: row[1:] for row in rows}
    assert facts["LTE"][:2] == ["2", "1"] and facts["GSM"][:2] == ["2", "2"]
    assert facts["bsc1 (cbsp)"][:3] == ["text", "2", "2"]
    assert float(facts["Half of the cells had it"][0].split()[0]) < 100
    assert facts["All the cells had it"] == ["never confirmed"]
    assert [row[3] for row in rows if row[-1] == "ecgi:001-01-258"] == ["1"]
    assert facts[stamp(first.sent).replace("+00:00", "Z")][1] == 'a;=1+1;"@b<i>'
    history = " ".join(row[2] for row in rows if row[0].isdigit())
    assert "starts warning 1" in history and "cancels warning 1" in history
    assert "warning 2" not in history
    assert facts["Extended IE, text"][0] in history
    rig.text(*re.search(r"cbcctl (audit verify --has \w{64})", words(page))[1].split())


def test_the_list_reaches_every_warning_by_time_and_by_cbe(rig, store):
    def ids(*options):
        return [warning["id"] for warning in rig.ctl("warning", "list", *options)]

    other = rig.add_cbe("other")
    rig.start()
    start = rig.now()
    rig.send(Alert([info(expires=start + 1000)]), identity=other)
    rig.send(rig.send(Alert()).cancel())
    rig.pass_time(2000)
    rig.send(Alert(sent=rig.now()))
    assert ids() == [3]
    assert ids("--cbe", "OTHER") == [1]
    assert ids("--since", stamp(start + 500)) == [1, 3]
    assert ids("--since", stamp(start + 1500), "--cbe", "lab") == [3]
    assert ids("--until", stamp(start + 1500)) == [1, 2]
    assert ids("--since", stamp(start)[:10], "--until", stamp(rig.now())[:10]) == [1, 2, 3]
    assert 'no CBE "nobody"' in rig.refusal("warning", "list", "--cbe", "nobody")
    assert "is not a day like" in rig.refusal("warning", "list", "--since", "yesterday")
    assert "before --since" in rig.refusal("warning", "list", "--since", "2026-02-02",
                                           "--until", "2026-02-01")
    many = range(10, 460)
    store.sql("INSERT INTO warnings VALUES "
              + ",".join(f"({number}, 'gone', 0, {start}, {start}, 0)" for number in many))
    assert ids("--all") == [1, 2, 3, *many]
    assert ids("--cbe", "gone") == list(many)


def test_cells_that_an_update_leaves_on_air_count_for_both_messages(running):
    expires = running.now() + 3000
    alert = running.send(Alert(area=named("peer:bsc1"), expires=expires))
    running.pass_time(100)
    start = running.lab.mark()
    running.send(alert.update(area=named("peer:bsc1", "peer:rnc1"), expires=expires))
    assert running.lab.orders("bsc1", start) == []
    running.ctl("warning", "cancel", 1)
    old, new = (message["summary"]
                for message in running.ask("warning show", id=1, html=1)["messages"])
    assert (old["all"]["reached"], new["all"]["reached"]) == (4, 8)
    assert max(old["reached_after_ms"]["100"], new["reached_after_ms"]["100"]) < 100_000


def test_a_primary_notification_that_is_over_was_no_failure(running):
    running.send(Alert(etws="earthquake"))
    running.pass_time(600)

    def summary():
        (message,) = running.ask("warning show", id=1, html=1)["messages"]
        states = [delivery["states"] for delivery in message["deliveries"]]
        return states == [{"stopped": 2}] + [{"scheduled": 2}] * 3 and message["summary"]

    found = until(summary)
    assert found["all"] == {"cells": 6, "reached": 6, "failed": 0}
    assert [total["reached"] for total in found["peers"]] == [2] * 4
    assert found["failures"] == [] and set(found["reached_after_ms"]) == {"50", "95", "100"}
