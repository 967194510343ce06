"""A right counts when it is used, and not only when it was first shown."""

import contextlib
import datetime
import re
import time

import pytest
from cap import EAST, Alert, info, named
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from process import until
from rig import EAST_CELLS, PEERS, WEST_CELLS, Rig, read_answer
from test_limits import open_control, reply_on, start_send
from test_operating import BY_OPTIONS
from test_shares import COSTLY, add_town, alarm

HERE = "35,139,500"
EAST_AREA = ('{"type": "Polygon", "coordinates": '
             '[[[139.2, 34], [140, 34], [140, 36], [139.2, 36], [139.2, 34]]]}')


def delist(rig):
    rig.config.write_text(re.sub('{ name = "town".*?},', "", rig.config.read_text()))


def start_reload(rig):
    """Returns the connection, for reply_on."""
    control = open_control(rig)
    control.sendall(b'{"command": "config reload"}\n')
    return control


def answer_on(connection):
    response = connection.getresponse()
    return read_answer(response.status, response.read())


def post_on(connection):
    connection.request("POST", "/cap", Alert().body)
    return answer_on(connection).status


@pytest.mark.parametrize("how", ["reload", "full disk", "restart"])
def test_a_delisted_cbes_waiting_alert_is_dropped_and_its_live_one_named(rig, store, how):
    town = add_town(rig)
    rig.start().send(Alert(text="Live"), identity=town)
    rig.send(Alert(text="Waiting", area=EAST, effective=rig.now() + 600), 202, identity=town)
    rig.send(Alert(text="Other", area=EAST, effective=rig.now() + 600), 202)
    delist(rig)
    if how == "restart":
        rig.crash_and_restart()
        rig.await_peers(*PEERS)
    else:
        with store.full(rig) if how == "full disk" else contextlib.nullcontext():
            assert "warning 1 of town" in rig.text("config", "reload")
            rig.send(Alert(), 403, identity=town)
            assert ("store" in rig.alarms()) == (how == "full disk")
        until(lambda: rig.ask("status")["warnings"] == 2)
    rig.pass_time(610)
    rig.lab.await_air({"Live": WEST_CELLS, "Other": EAST_CELLS})
    assert alarm(rig, "cbe-unlisted").endswith(": warning 1 of town")
    assert rig.lab.seen("warning", text="Waiting") == []
    rig.ctl("warning", "cancel", 1)
    assert rig.alarms() == set()


def test_a_waiting_alert_is_held_to_narrower_rights(rig):
    town = add_town(rig, "network_wide = true;")
    later = {"area": named("network"), "effective": rig.now() + 600}
    rig.start().send(Alert([info("Kept", **later), info("Dropped", message_id=4396, **later)]),
                     202, identity=town)
    (rig.folder / "east.json").write_text(EAST_AREA)
    rig.edit('"4352-4399"; network_wide = true;', '"4371"; area = "east.json";')
    rig.ctl("config", "reload")
    rig.pass_time(610)
    rig.lab.await_air({"Kept": EAST_CELLS})
    assert rig.alarms() == set()


def test_what_is_queued_during_a_reload_gets_the_new_rights(rig):
    town = add_town(rig)
    rig.start()
    with contextlib.ExitStack() as stack:
        queued = [stack.enter_context(contextlib.closing(rig.connect(town))) for _ in range(20)]
        delist(rig)
        for connection in queued:
            connection.request("POST", "/cap", Alert(area=COSTLY).body)
        rig.ask("config reload")
        taken = rig.ask("status")["warnings"]
        statuses = [answer_on(connection).status for connection in queued]
    assert statuses.count(403) == 20 - taken > 0


def test_an_open_connection_does_not_outlast_its_certificate_or_its_ca(rig, tmp_path):
    town = add_town(rig)
    rig.start()
    old = x509.load_pem_x509_certificate((rig.folder / f"{town}.pem").read_bytes())
    ca_key = serialization.load_pem_private_key((rig.folder / "tls/ca.key").read_bytes(), None)
    expiry = int(time.time()) + 4
    brief = x509.CertificateBuilder(
        old.issuer, old.subject, old.public_key(), old.serial_number, old.not_valid_before,
        datetime.datetime.utcfromtimestamp(expiry), list(old.extensions))
    (rig.folder / f"{town}.pem").write_bytes(
        brief.sign(ca_key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM))
    rig.ask("config reload")
    with contextlib.closing(rig.connect(town)) as expiring, \
            contextlib.closing(rig.connect()) as lasting:
        assert (post_on(expiring), post_on(lasting)) == (200, 200)
        other = Rig(tmp_path / "other")
        until(lambda: time.time() > expiry + 1)
        assert (post_on(expiring), post_on(lasting)) == (403, 200)
        assert "tls-certificate" in rig.alarms()
        rig.edit('ca = "tls/ca.pem"', f'ca = "{other.folder}/tls/ca.pem"')
        rig.ask("config reload")
        assert post_on(lasting) == 403


def test_whole_areas_are_only_for_a_cbe_with_network_wide(rig):
    rig.set_peers(("mme1", "bsc1", "mme2"), mme1="max_pdu = 4096;", bsc1="max_pdu = 4096;",
                  mme2='lacks = ["areas"];')
    rig.set_cells([*(f"mme1,LTE,001,01,1,{256 * enb + n},{HERE}"
                     for enb in range(1, 300) for n in range(2)),
                   *(f"bsc1,GSM,001,01,1,{n},{HERE}" for n in range(1, 700)),
                   f"mme2,LTE,001,01,2,256000,{HERE}"])
    rig.add_unlisted_cells(f"mme1,LTE,001,01,1,263,{HERE}", f"bsc1,GSM,001,01,1,9999,{HERE}")
    unlisted = {"ecgi:001-01-263", "cgi:001-01-1-9999"}
    town = add_town(rig)
    assert "Not confirmed by mme2" in rig.start().post(Alert(text="Town"), identity=town).note
    rig.crash_and_restart()
    rig.await_peers(*rig.addresses)
    rig.post(Alert(text="Wide"))
    until(lambda: unlisted <= rig.lab.air().get("Wide", set()))
    until(lambda: len(rig.lab.air()["Town"]) >= 598 + 699)
    assert not unlisted & rig.lab.air()["Town"]


def test_an_approval_holds_only_for_what_its_preview_showed(rig, as_user):
    rig.configure('admin = { senders = ["60001", "60002", "60003"]; two_person = true; };')
    rig.start()
    for author in (60001, 60001, 60003):
        assert "NOT SENT YET" in as_user(author, *BY_OPTIONS).stdout
    rig.edit(', "60003"', "")
    rig.ask("config reload")
    assert "no longer among" in as_user(60002, "warning", "approve", 3).stderr
    rig.pass_time(100)
    assert as_user(60002, "warning", "approve", 1).returncode == 0
    with open(rig.folder / "cells.csv", "a") as cells:
        cells.write(f"bsc1,GSM,001,01,23,44,{HERE}\n")
    rig.ask("config reload")
    assert "have changed since it was held" in as_user(60002, "warning", "approve", 2).stderr
    assert rig.ask("status")["warnings"] == 1


def test_no_warning_passes_unheld_through_a_reload_or_a_full_disk(rig, store):
    rig.start().configure("admin = { two_person = true; };")
    with rig.cbcd.stopped():  # or it could finish them all before the reload is asked for
        queued = [start_send(rig, Alert(area=COSTLY)) for _ in range(5)]
        reload = start_reload(rig)
    assert "error" not in reply_on(reload)
    taken = rig.ask("status")["warnings"]
    assert sum(reply_on(control)["result"]["id"] is not None for control in queued) == taken < 5
    with store.full(rig):
        assert "error" in reply_on(start_send(rig, Alert(text="Unheld")))
    until(lambda: "store" not in rig.alarms())
    assert "Unheld" not in rig.lab.air() and rig.ask("status")["warnings"] == taken
