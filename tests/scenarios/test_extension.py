"""Under security = "auto", the extended IE never costs a warning."""

import pytest
from cap import EAST, Alert
from process import until
from rig import EAST_CELLS, PEERS, WEST_CELLS


def await_extension(rig, peer, state):
    until(lambda: rig.peer(peer)["extended_ie"] == state, f"{peer} to show {state}")


def extended(rig, peer, start=0):
    return [write["extended"] for write in rig.lab.seen("request", start, peer=peer, kind="write")]


@pytest.mark.parametrize("mode, state", [
    ("silent", "unanswered"), ("reject", "unanswered"), ("drop-link", "refused")])
def test_a_bsc_gets_it_only_after_answering_the_probe(rig, mode, state):
    rig.start(f"bsc1 extension {mode}").send(Alert(etws="earthquake"))
    assert rig.lab.seen("request", peer="bsc1")[0]["kind"] == "keep-alive"
    assert rig.lab.seen("request", peer="bsc1")[0]["extended"]
    assert extended(rig, "bsc1") == [False, False]
    assert rig.lab.seen("warning", peer="bsc1")[0]["rel8"] == "authenticated"
    assert rig.peer("bsc1")["extended_ie"] == state


def test_the_answer_to_a_plain_keep_alive_proves_nothing(rig):
    rig.start("bsc1 extension silent").pass_time(30)
    rig.lab.next("request", peer="bsc1", kind="keep-alive", extended=False)
    rig.send(Alert())
    rig.send(Alert())
    assert extended(rig, "bsc1") == [False, False]


@pytest.mark.parametrize("mode", ["reject", "silent", "drop-link"])
def test_a_peer_that_cannot_take_it_gets_the_warning_without(running, mode):
    running.lab.do(f"all extension {mode}")
    running.post(Alert(text="First"))
    running.lab.await_air({"First": WEST_CELLS})
    for peer in PEERS:
        await_extension(running, peer, "refused")
        assert extended(running, peer)[:2] == [True, False]
    assert "refused" in running.text("peer", "list")
    running.stop_cbcd()
    start = running.lab.mark()
    running.start_cbcd()
    running.await_peers(*PEERS)
    running.send(Alert(text="Second", area=EAST))
    assert running.lab.air() == {"First": WEST_CELLS, "Second": EAST_CELLS}
    assert not any(request["extended"] for request in running.lab.seen("request", start))


def test_the_second_try_is_due_within_a_second(rig):
    rig.set_peers(mme1="timeout = 300;")
    rig.start("mme1 extension silent").post(Alert())
    rig.pass_time(1)
    rig.lab.next("request", peer="mme1", kind="write", extended=False)


def test_a_late_answer_shows_that_the_peer_was_merely_slow(running):
    running.lab.do("all delay 1200")
    running.post(Alert())
    for peer in PEERS:
        running.cbcd.wait_for_text(f"{peer}: takes the extended IE after all")
        assert running.peer(peer)["extended_ie"] == "taken"
        assert extended(running, peer) == [True, False]


def test_a_refusal_that_holds_without_it_too_teaches_nothing(running):
    running.lab.do("mme1 refuse 7")
    running.send(Alert())
    assert extended(running, "mme1")[:2] == [True, False]
    assert running.peer("mme1")["extended_ie"] != "refused"


def test_it_is_tried_again_only_away_from_a_live_warning(running):
    running.lab.do("all extension reject")
    alert = running.send(Alert())
    running.lab.do("all extension accept")
    start = running.lab.mark()
    running.pass_time(1200)
    running.send(alert.cancel())
    assert not any(request["extended"] for request in running.lab.seen("request", start))
    running.pass_time(60)
    for peer in PEERS:
        await_extension(running, peer, "taken")
    start = running.lab.mark()
    running.send(Alert())
    assert [w["extended_content"] for w in running.lab.seen("warning", start)] == [
        "authenticated"] * 3
