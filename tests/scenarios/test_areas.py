"""Areas as real senders write them."""

import shutil

from cases import FOLDER, read_case, send_case, start_for_cases
from rig import ALL_CELLS, WEST_CELLS


def cells_on_air(rig):
    return set().union(*rig.lab.air().values())


def test_a_geocode_that_stands_in_for_a_shape_is_named_or_refused(rig):
    shutil.copy(FOLDER / "regions.geojson", rig.folder)
    rig.configure('geocodes = "regions.geojson";')
    strict = rig.add_cbe("strict", 'message_ids = "4370-4399"; require_shape = true;')
    county = read_case(start_for_cases(rig), "empty-polygon")
    answer = rig.post(county, identity=strict)
    assert (answer.status, "is empty, and require_shape" in answer.note) == (422, True)
    assert rig.lab.air() == {}
    rig.send(county.replace(b"099001", b"099002").replace(b">empty-polygon<", b">spaced<"))
    assert cells_on_air(rig) == WEST_CELLS
    assert ("was empty, so the geocode SAME 099001 was used in its place; the area has 12 cells"
            in send_case(rig, "empty-polygon"))
    assert cells_on_air(rig) == ALL_CELLS
    rig.send(read_case(rig, "tornado-1"), identity=strict)


def test_an_excluded_polygon_is_not_warned(rig):
    send_case(start_for_cases(rig, "de-alert"), "exclude-polygon")
    assert cells_on_air(rig) == WEST_CELLS


def test_a_threat_area_wins_over_its_forecast_zones(rig):
    send_case(start_for_cases(rig, "canada"), "threat-area")
    assert cells_on_air(rig) == WEST_CELLS


def test_a_longitude_past_180_is_wrapped(rig):
    rig.set_peers(["mme1"])
    rig.set_cells([f"mme1,LTE,001,01,1,{256 * n},-20,{lon},1000"
                   for n, lon in enumerate((179.5, 179.7, -179.6, -179.4), 1)])
    assert "wrapped over the date line" in send_case(start_for_cases(rig), "longitude-past-180")
    assert cells_on_air(rig) == {"ecgi:001-01-512", "ecgi:001-01-768"}
