"""Where two troubles meet: updates, pools, split requests and the store, at awkward moments."""

import socket

from cap import Alert, named
from process import until
from rig import WEST_CELLS


def one_large_rnc(rig):
    rig.set_peers(["rnc1"], rnc1="max_pdu = 4096;")
    rig.set_cells([f"rnc1,UMTS,001,01,13,{i},35,139,100" for i in range(1, 2001)])
    return rig


def test_two_refused_parts_do_not_starve_the_rest(rig):
    one_large_rnc(rig).start()
    rig.lab.do("rnc1 refuse 9 " + " ".join(f"sai:001-01-13-{i}" for i in range(1, 1301)))
    rig.post(Alert(text="Live"))
    rig.lab.await_air({"Live": {f"sai:001-01-13-{i}" for i in range(1301, 2001)}})


def test_a_postponed_alert_does_not_start_at_its_old_time(running):
    now = running.now()
    alert = running.send(Alert(text="Evacuate", effective=now + 100, expires=now + 3000), 202)
    running.send(alert.update(text="Evacuate", effective=now + 2000, expires=now + 3000), 202)
    running.send(Alert(text="Other", effective=now + 105, expires=now + 3000), 202)
    running.pass_time(110)
    running.lab.await_air({"Other": WEST_CELLS})
    assert running.lab.seen("warning", text="Evacuate") == []


def test_a_warning_stays_while_its_later_update_cannot_start(running, store):
    now = running.now()
    alert = running.send(Alert(text="One", expires=now + 3000))
    running.send(alert.update(text="Two", effective=now + 100, expires=now + 3000), 202)
    with store.full(running):
        running.pass_time(110)
        until(lambda: "store" in running.alarms())
        assert running.lab.air() == {"One": WEST_CELLS}
    running.lab.await_air({"Two": WEST_CELLS})


def test_a_cancel_reaches_an_update_that_came_early(running):
    first = running.send(Alert(text="One"))
    second = first.update(text="Two")
    running.send(second.update(text="Three"))
    running.send(second)
    running.send(first.cancel(sent=first.sent + 5))
    running.lab.await_air({})


def test_a_cancel_reaches_an_update_that_followed_an_operators_cancel(running):
    first = running.send(Alert(text="One"))
    running.text("warning", "cancel", 1)
    running.send(first.update(text="Two", sent=running.now() + 2))
    running.send(first.cancel(sent=running.now() + 5))
    running.lab.await_air({})


def test_an_alert_dated_ahead_can_still_be_updated(running):
    alert = running.send(Alert(text="One", sent=running.now() + 3600, expires=running.now() + 7200))
    running.send(alert.update(text="Two", sent=running.now()))
    assert running.lab.air() == {"Two": WEST_CELLS}


def test_extending_an_old_etws_does_not_displace_a_newer(running):
    now = running.now()
    quake = running.send(Alert(text="Quake", etws="earthquake", expires=now + 1000))
    running.pass_time(5)
    running.send(Alert(text="Tsunami", etws="tsunami"))
    running.pass_time(5)
    start = running.lab.mark()
    running.post(quake.update(text="Quake", etws="earthquake", expires=now + 2000))
    assert running.lab.air()["Tsunami"] == WEST_CELLS
    assert running.lab.seen("warning", start, text="Quake", peer="mme1") == []


def test_a_network_wide_etws_test_leaves_a_real_one_alone(running):
    running.send(Alert(text="Tsunami", etws="tsunami"))
    running.post(Alert(text="Drill", etws="test", area=named("network")))
    until(lambda: "Drill" in running.lab.air())
    drilled = {cell for w in running.lab.seen("warning", message_id=4355) for cell in w["cells"]}
    assert not drilled & WEST_CELLS


def test_a_write_that_scheduled_nothing_is_tried_again(running):
    running.lab.do("mme1 refuse 1 ecgi:001-01-257 ecgi:001-01-258")
    running.post(Alert(text="Live"))
    running.await_cell("ecgi:001-01-257", "failed")
    running.lab.do("mme1 refuse off")
    running.pass_time(60)
    running.lab.await_air({"Live": WEST_CELLS})


def test_an_rnc_that_calls_again_keeps_its_new_link(rig):
    def call():
        return socket.create_connection((f"{rig.net}.1", 3452), 60, (rig.addresses["rnc1"], 0))

    rig.set_peers(["rnc1"], listen=True, rnc1='accept_from = "ADDRESS";')
    rig.set_cells(["rnc1,UMTS,001,01,13,1,35,139,100"])
    rig.start_cbcd()
    with call() as old:
        rig.await_peers("rnc1")
        new = call()
        old.shutdown(socket.SHUT_WR)
        while old.recv(4096):
            pass
    with new:
        rig.post(Alert())
        assert new.recv(4096)
