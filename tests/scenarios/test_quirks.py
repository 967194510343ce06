"""Habits of real peers that test_osmo_bsc.py cannot show, played back through the lab."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from cap import Alert, named


def answer_by_hand(rig, peer, alert, octets):
    """Posts the alert while the peer is silent, and has the peer send these octets instead."""
    start = rig.lab.mark()
    with ThreadPoolExecutor() as pool:
        posted = pool.submit(rig.post, alert)
        rig.lab.next("request", start, peer=peer)
        rig.lab.do(f"{peer} send {octets.replace(' ', '')}")
        posted.result()


@pytest.fixture
def silent(rig):
    rig.set_peers(**{peer: 'security = "rel8"; timeout = 300;' for peer in ("mme1", "bsc1")})
    return rig.start("mme1 silent on", "bsc1 silent on")


def test_an_mme_whose_cause_has_criticality_ignore(silent):
    answer_by_hand(silent, "mme1", Alert(etws="earthquake", area=named("ecgi:001-01-257")),
                   "20000014000003000500021100000b000270000001400100")
    silent.await_cell("ecgi:001-01-257", "accepted")


def test_an_answer_that_lacks_its_cause_is_no_success(silent):
    answer_by_hand(silent, "mme1", Alert(etws="earthquake", area=named("ecgi:001-01-257")),
                   "2000000f000002000500021100000b00027000")
    assert silent.await_cell("ecgi:001-01-257", "failed")["cause"] == "the answer could not be read"


def test_an_error_indication_fails_the_request(silent):
    answer_by_hand(silent, "mme1", Alert(area=named("ecgi:001-01-257")), "000240080000010001400108")
    assert "memory exceeded" in silent.await_cell("ecgi:001-01-257", "failed")["cause"]


def test_a_bsc_whose_answers_have_no_cell_list(silent):
    alert = Alert(area=named("cgi:001-01-23-42"))
    answer_by_hand(silent, "bsc1", alert, "02000008 0e1113 034000 1200")
    silent.await_cell("cgi:001-01-23-42", "accepted")
    answer_by_hand(silent, "bsc1", alert.cancel(),
                   "05000016 0e1113 024000 08000b00 00f1100017002a 000700 1200")
    assert silent.await_cell("cgi:001-01-23-42", "stopped")["broadcasts"] == 7


def test_already_there_is_no_success_on_a_first_write(silent):
    answer_by_hand(silent, "bsc1", Alert(area=named("cgi:001-01-23-42")),
                   "03000011 0e1113 034000 090006 01 0017002a 0d 1200")
    silent.lab.next("request", peer="bsc1", kind="write", nth=2)
    assert silent.lab.kinds("bsc1") == ["write", "stop", "write"]
    assert silent.cell_reports()["cgi:001-01-23-42"]["state"] != "scheduled"


def test_an_mme_that_forwards_no_signature_keeps_one_association(rig):
    rig.start("mme1 extension ignore").send(Alert(text="Plain"))
    assert rig.lab.next("warning", peer="mme1")["verdict"] == "unsigned"
    assert rig.lab.kinds("mme1") == ["write"]
    assert len(rig.lab.seen("link", peer="mme1")) == 1


def test_a_primary_for_a_bsc_always_has_its_50_octets(rig):
    rig.set_peers(bsc1='security = "none";')
    rig.start().send(Alert(etws="earthquake", text=None))
    assert "11" + "00" * 50 + "17" in rig.lab.orders("bsc1")[0]["pdu"]


@pytest.mark.parametrize("coding, octets", [("split", "060200"), ("plain", "060020")])
def test_both_codings_of_the_repetition_period(rig, coding, octets):
    rig.set_peers(bsc1=f'repetition_coding = "{coding}";')
    rig.start().send(Alert(repetition_period=60))
    assert f"12000500{octets}07" in rig.lab.orders("bsc1")[0]["pdu"]
