"""The right words, on an identifier that the site's phones hear."""

from cap import Alert


def test_the_answer_and_the_preview_name_an_identifier_that_phones_do_not_hear(running, tmp_path):
    alert = Alert(message_id=919)
    remark = "do not hear identifier 919"
    (tmp_path / "alert.xml").write_bytes(alert.body)
    assert remark in " ".join(running.text("warning", "preview", tmp_path / "alert.xml").split())
    assert remark in running.post(alert.body).note


def test_an_etws_identifier_for_devices_is_sent_as_etws_with_no_primary(running):
    running.send(Alert(message_id=4413))
    write, = running.lab.orders("mme1")
    assert (write["message_id"], write["serial"], write["concurrent"]) == (4413, 0x7000, False)
    assert list(running.lab.air()) == ["Flood. Go to higher ground."]
