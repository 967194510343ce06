"""Each PDU stays under the peer's limit, and no eNB gets a warning in two requests."""

import collections

from cap import Alert

INSIDE, OUTSIDE = "35,139,10", "40,139,10"


def lte(tac, enb, sector, place=INSIDE):
    return f"mme1,LTE,001,01,{tac},{enb * 256 + sector},{place}"


def labels(rows):
    kinds = {"LTE": "ecgi:001-01-{5}", "UMTS": "sai:001-01-{4}-{5}", "GSM": "cgi:001-01-{4}-{5}"}
    return {kinds[row.split(",")[1]].format(*row.split(",")) for row in rows if INSIDE in row}


def broadcast(rig, rows, peer, limit=32000):
    """Sends to the rows inside, sees that exactly they have it, cancels, and returns the writes."""
    rig.set_cells(rows)
    rig.edit("connect =", 'security = "both"; timeout = 60; connect =', "peers.conf")  # no retries
    alert = Alert(text="Big " * 300 + "end")
    rig.start().post(alert)
    rig.lab.await_air({"Big " * 300 + "end": labels(rows)})
    rig.post(alert.cancel())
    rig.lab.await_air({})
    assert max(order["size"] for order in rig.lab.orders(peer)) <= limit
    return [order for order in rig.lab.orders(peer) if order["kind"] == "write"]


def test_a_whole_tracking_area_is_named_and_a_partial_one_is_not(rig):
    rows = [lte(1 + enb // 100, enb, sector) for enb in range(2000) for sector in range(3)]
    rows += [lte(20, 2000, 0, OUTSIDE), lte(19, 1999, 3)]  # eNB 1999 joins 19 to the partial 20
    whole, partial = broadcast(rig, rows, "mme1")
    assert whole["areas"] == [f"tai:001-01-{tac}" for tac in range(1, 19)]
    assert len(partial["cells"]) == 601


def test_tracking_areas_and_enbs_stay_in_one_request(rig):
    rig.set_peers(mme1="max_pdu = 4096;")
    rows = [lte(1 + enb % 30, enb, sector) for enb in range(600) for sector in range(3)]
    rows += [lte(tac, 1000 + tac, 0, OUTSIDE) for tac in range(1, 31)]
    writes = broadcast(rig, rows, "mme1", 4096)
    assert len(writes) > 3
    assert set(collections.Counter(tai for w in writes for tai in w["tais"]).values()) == {1}


def test_a_tracking_area_too_large_for_one_request_is_cut_between_enbs(rig):
    rows = [lte(1, enb, sector) for enb in range(2000) for sector in range(3)]
    assert len(broadcast(rig, rows + [lte(1, 2000, 0, OUTSIDE)], "mme1")) == 2


def test_an_rnc_gets_its_service_areas_in_several_requests(rig):
    rows = [f"rnc1,UMTS,001,01,1,{sac},{INSIDE}" for sac in range(10000)]
    assert len(broadcast(rig, rows, "rnc1")) == 3


def test_a_bsc_gets_at_most_6000_cells_a_request(rig):
    rig.set_peers(bsc1="max_pdu = 1000000;")
    rows = [f"bsc1,GSM,001,01,{1 + ci // 2500},{ci},{INSIDE}" for ci in range(7500)]
    rows += [f"bsc1,GSM,001,01,9,{ci},{INSIDE if ci else OUTSIDE}" for ci in range(6502)]
    writes = broadcast(rig, rows, "bsc1", 65519)
    assert [w["areas"] or len(w["cells"]) for w in writes] == [
        ["lai:001-01-1", "lai:001-01-2"], ["lai:001-01-3"], 6000, 501]
