"""A CBE signs with its own key, and cbcd passes the octets on unchanged."""

import json
import re
import shutil

import pytest
from cap import EAST, Alert, info, named
from rig import EAST_CELLS, WEST_CELLS, Rig


class Signer:
    def __init__(self, rig, folder):
        self.rig = rig
        self.site = Rig(folder)
        self.site.edit("entity = 1;", 'entity = 7; message_codes = "200-255";')
        self.site.edit("pkid = 1;", "pkid = 70;")
        self.site.edit('cells = "cells.csv";', "")
        (rig.folder / "agency.json").write_text(self.site.text("key", "export"))
        self.identity = rig.add_cbe("agency", 'message_ids = "4352-4399"; network_wide = true; '
                                              'trust = "agency.json"; message_codes = "200-255";')

    def sign(self, alert):
        (self.site.folder / "alert.xml").write_bytes(alert.body)
        return self.site.text("sign", self.site.folder / "alert.xml").encode()

    def post(self, body):
        return self.rig.post(body, identity=self.identity)

    def send(self, alert):
        answer = self.post(self.sign(alert))
        assert answer.status == 200, answer.note
        return alert


@pytest.fixture
def signer(rig, tmp_path):
    made = Signer(rig, tmp_path / "agency")
    rig.publish()
    rig.start()
    return made


def test_its_octets_go_out_unchanged_through_updates_and_a_cancel(rig, signer):
    alert = Alert(text="Quake", etws="earthquake", area=named("tai:001-01-1", "lai:001-01-23"))
    signed = signer.sign(alert)
    assert signer.sign(alert) == signed
    assert "signed by its CBE with NSUC 0" in signer.post(signed).note
    octets = re.search(rb"<value>(01460000[0-9a-f]+)<", signed)[1].decode()
    assert octets[-4 - 150:-4] in rig.lab.orders("mme1")[0]["pdu"]
    rig.send(alert.cancel(), identity=signer.identity)

    same = {"expires": rig.now() + 3000}
    first = signer.send(Alert(infos=[info("Flood", **same), info("Flut", language="de", **same)]))
    second = signer.send(first.update(text="Worse", **same))
    signer.send(second.update(text="Worse", area=EAST, **same))
    assert rig.lab.air() == {"Worse": EAST_CELLS}
    assert {(w["pkid"], w["verdict"]) for w in rig.lab.seen("warning")} == {(70, "authenticated")}
    assert [w["serial"] for w in rig.lab.seen("warning", peer="rnc1", message_id=4371)] == [
        0x4C80, 0x4C81, 0x4C82]
    assert rig.next_nsuc() == 0
    assert [(key.get("entity"), key["nsuc"]) for key in rig.publish()["keys"]][1] == (7, 3)
    signer.send(second.cancel(sent=second.sent + 5))
    assert rig.lab.air() == {}


def test_an_alert_over_the_cbes_border_is_cut_to_its_cells_as_if_unsigned(rig, tmp_path):
    signer = Signer(rig, tmp_path / "agency")
    (rig.folder / "west.json").write_text(json.dumps({"type": "Polygon", "coordinates": [
        [[138.8, 34.8], [139.02, 34.8], [139.02, 35.2], [138.8, 35.2], [138.8, 34.8]]]}))
    rig.edit("network_wide = true; trust", 'area = "west.json"; trust')
    rig.publish()
    rig.start()
    polygon = "<polygon>34.9,138.9 34.9,139.5 35.1,139.5 35.1,138.9 34.9,138.9</polygon>"
    signer.send(Alert(text="Circle"))
    signed = signer.sign(Alert(text="Polygon", area=polygon))
    assert signer.post(signed.replace(b"139.5", b"139.6")).status == 422
    answer = signer.post(signed)
    assert (answer.status, "cut to this CBE's area" in answer.note) == (200, True), answer.note
    assert rig.lab.air() == {"Circle": WEST_CELLS, "Polygon": WEST_CELLS}
    assert {(w["pkid"], w["verdict"]) for w in rig.lab.seen("warning")} == {(70, "authenticated")}
    assert all(write["coordinates"] for write in rig.lab.orders("mme1"))


def test_what_does_not_match_or_verify_is_refused(rig, signer):
    signed = signer.sign(Alert(text="Flood", expires=rig.now() + 3000))
    value = re.search(rb"<value>(01460000[0-9a-f]+)<", signed)[1]
    flipped = value[:-1] + (b"0" if value[-1:] != b"0" else b"1")
    for body, status, words in [
        (signed.replace(b">Flood<", b">Fire<"), 422, "no signed message"),
        (signed.replace(b"139.0 10", b"139.0 50"), 422, "no signed message"),
        (signed.replace(b"Observed", b"Likely"), 422, "no signed message"),
        (re.sub(b"<expires>.*</expires>", Alert(expires=rig.now() + 60).body.split(
            b"</certainty>")[1].split(b"<description>")[0], signed), 422, "longer than it may"),
        (signed.replace(value, flipped), 403, "bad-signature"),
        (signed.replace(value, b"01460005" + value[8:]), 403, "replayed"),
        (signed.replace(value, b"0101" + value[4:]), 403, "no registered key"),
        (signed.replace(value, value[:-10]), 422, "damaged"),
    ]:
        answer = signer.post(body)
        assert (answer.status, words in answer.note) == (status, True), answer.note
    rig.send(signed, 403)  # from a CBE that has no key
    assert rig.lab.air() == {}
    assert signer.post(signed).status == 200


def test_a_counter_that_went_back_and_a_serial_number_that_collides(rig, signer, tmp_path):
    earlier = signer.sign(Alert(text="Signed first"))
    shutil.copy(signer.site.folder / "cbcd.db", tmp_path / "copy.db")
    signer.send(Alert(text="Sent first"))
    assert "has gone back" in signer.post(earlier).note
    shutil.copy(tmp_path / "copy.db", signer.site.folder / "cbcd.db")
    signer.site.edit("pkid = 70;", "pkid = 70; nsuc = 9;")
    assert "collides" in signer.post(signer.sign(Alert(text="Same code"))).note
    signer.site.edit("200-255", "100-199")
    assert signer.post(signer.sign(Alert(text="Other range"))).status == 403
    assert rig.lab.air() == {"Sent first": WEST_CELLS}


def test_cbcd_keeps_out_of_a_cbes_message_codes(rig, tmp_path):
    Signer(rig, tmp_path / "agency")
    rig.edit("200-255", "1-9")
    rig.start().send(Alert())
    rig.send(Alert())
    assert [w["serial"] for w in rig.lab.seen("warning", peer="mme1")] == [0x4000, 0x40A0]
