"""What each peer gets of a signature, what cbcd says of that, and what handsets make of it."""

from cap import EAST, Alert, named
from handset import announced_pkids, blocks_of, content_rest, ecdsa_is_good, quick_tag_is_good
from process import until

DAY = 86400
LTE_WEST = "ecgi:001-01-257"


def securities(rig, warning):
    return {(delivery["peer"], part): delivery[f"{part}_security"]
            for delivery in rig.ask("warning show", id=warning)["messages"][0]["deliveries"]
            for part in ("primary", "text") if delivery[f"{part}_security"]}


def sbc_ies(request):
    """The IEs of a write on SBc-AP by their numbers, for one of 128 to 16383 octets."""
    octets, ies = bytes.fromhex(request["pdu"])[8:], {}
    while octets:
        long = octets[3] >= 0x80
        size = int.from_bytes(octets[3:5], "big") - 0x8000 if long else octets[3]
        ies[int.from_bytes(octets[:2], "big")] = octets[4 + long:][:size]
        octets = octets[4 + long + size:]
    return ies


def test_the_answer_and_the_report_tell_each_peer_and_part(rig, store):
    rig.set_signing("companion_id = 45001;")
    rig.set_peers(mme1='security = "none";', rnc1='security = "rel8"; companion = true;')
    rig.start("bsc1 extension silent")
    alert = Alert(etws="earthquake")
    note = rig.post(alert).note
    assert "signed with NSUC 0" in note
    for words in [
        "mme1: unsigned (its security setting is none)",
        "rnc1: primary signed, text with a companion message (its security setting is rel8)",
        "bsc1: primary signed, text unsigned (the peer is not known to take the extended IE)",
    ]:
        assert words in note
    expected = {("mme1", "primary"): "unsigned", ("mme1", "text"): "unsigned",
                ("rnc1", "primary"): "signed", ("rnc1", "text"): "companion",
                ("bsc1", "primary"): "signed", ("bsc1", "text"): "unsigned"}
    assert securities(rig, 1) == expected
    assert "security: unsigned (its security setting is none)" in rig.text("warning", "show", 1)
    assert "unsigned (its security setting is none)" in rig.text("warning", "report", 1)

    note = rig.post(Alert(area=named("ecgi:001-01-513"))).note
    assert "UNSIGNED because no peer is sent its signature" in note and "signed with" not in note

    # The record outlasts the warning and the daemon.
    rig.send(alert.cancel())
    rig.pass_time(6)
    until(lambda: store.sql("SELECT id FROM messages WHERE warning = 1 AND closed = 0") == [])
    rig.stop_cbcd()
    rig.start_cbcd()
    assert securities(rig, 1) == expected


def test_a_write_that_is_sent_again_without_the_ie_is_told_as_unsigned(running):
    assert "Sent to" not in running.post(Alert(area=EAST)).note
    running.lab.do("mme1 extension reject")
    note = running.post(Alert()).note
    assert "mme1: unsigned (the peer did not take the extended IE)" in note
    assert securities(running, 1)["mme1", "text"] == "signed"
    assert securities(running, 2) == {("mme1", "text"): "unsigned", ("rnc1", "text"): "signed",
                                      ("bsc1", "text"): "signed"}


def test_a_handset_sounds_early_on_the_tag_alone(rig):
    rig.set_peers(mme1='security = "quick-tag"; key_update = true;', bsc1='security = "quick-tag";')
    assert "needs a quick_tag_period" in rig.refusal("key", "export")
    rig.set_signing(f"quick_tag_period = {DAY};")
    trust = rig.publish()
    rig.start().lab.next("request", kind="key-update", epochs=[0, 1])
    rig.lab.handset("anna", f"attach {LTE_WEST}")
    alert = Alert(text="Quake", etws="earthquake")
    assert "mme1: primary with a quick tag alone, text signed" in rig.post(alert).note
    primary = rig.lab.hears("anna", part="primary")
    assert (primary["verdict"], primary["action"]) == ("unsigned", "sound-early")
    assert rig.lab.hears("anna", part="content")["action"] == "show"
    assert [write["rel8"] for write in rig.lab.orders("bsc1")] == [False, False]

    ies = sbc_ies(rig.lab.orders("mme1")[0])
    tag, signature = blocks_of(ies[65000][2:])
    assert 17 not in ies and signature[:2] == b"\x12\x01"
    assert quick_tag_is_good(trust["quick_tags"], tag, 4352, 0x7000, 0x0180)
    assert not quick_tag_is_good(trust["quick_tags"], tag, 4352, 0x7001, 0x0180)

    def action_on(command):
        start = rig.lab.mark()
        rig.lab.handset("anna", command)
        return rig.lab.hears("anna", start, part="primary")["action"]

    rig.send(alert.cancel())
    assert action_on("forge-tag") == "ignore"
    assert action_on("replay 4352 0x7000") == "sound-early"
    rig.pass_time(DAY)
    rig.lab.next("request", kind="key-update", epochs=[1, 2])
    rig.lab.handset("anna", "update")
    assert action_on("replay 4352 0x7000") == "ignore"

    # A test message checks the handsets' keys, so it keeps its signatures.
    rig.ctl("broadcast", "test")
    assert rig.lab.seen("request", peer="mme1", kind="write", message_id=4355)[0]["rel8"]


def test_keys_are_announced_on_schedule_and_after_a_roll(rig):
    rig.set_signing("control_id = 45000; announcement_interval = 600;")
    rig.start_lab()
    rig.lab.handset("anna", f"attach {LTE_WEST}")
    rig.start_cbcd()

    def announced(current, following, start=0):
        return rig.lab.hears("anna", start, kind="key-announcement", control={
            "type": "key-announcement", "current": current, "next": following})

    assert announced(1, None)["effect"] == "none"
    start = rig.lab.mark()
    rig.pass_time(600, lab=True)
    announced(1, None, start)

    # The next key is announced once it is published, and a handset that lacks it asks.
    rig.ctl("key", "generate")
    old, new = rig.ctl("key", "export")["keys"]
    rig.pass_time(10)
    assert announced(1, 2)["effect"] == "wants-keys"
    assert rig.lab.handset("anna", "update")["asked_for_keys"]  # but the lab has no new keys yet

    # A handset that has only the old key hears of the roll too.
    rig.pass_time(120, lab=True)
    rig.lab.await_air({})
    rig.lab.handset("anna", "update")
    rig.ctl("key", "roll")
    heard = announced(2, None)
    assert (heard["verdict"], heard["pkid"], heard["effect"]) == ("authenticated", 1, "wants-keys")

    ies = sbc_ies(rig.lab.seen("request", peer="mme1", kind="write", serial=heard["serial"])[-1])
    dcs, cb_data = ies[3][0], ies[16][2:]
    assert announced_pkids(dcs, cb_data) == [2]
    for key, block in zip((new, old), blocks_of(ies[65000][2:]), strict=True):
        assert ecdsa_is_good(key, block, 45000, heard["serial"], content_rest(dcs, cb_data))

    rig.publish()
    rig.lab.handset("anna", "update")
    start = rig.lab.mark()
    rig.ctl("broadcast", "keys")
    assert announced(2, None, start)["effect"] == "none"
    assert rig.next_nsuc() == 0
