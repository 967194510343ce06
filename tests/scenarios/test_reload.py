"""A reload changes what it should, and a bad one changes nothing."""

import signal

from cap import EAST, Alert, named
from process import until
from rig import EAST_CELLS, PEERS, WEST_CELLS, of, read_answer


def test_peers_come_and_go_and_other_links_and_live_warnings_stay(rig):
    rig.set_peers([*PEERS, "bsc2"])
    rig.start_lab()
    rig.set_peers(PEERS)
    rig.start_cbcd()
    rig.await_peers(*PEERS)
    alert = rig.send(Alert(text="Live"))
    start = rig.lab.mark()
    rig.set_peers([*PEERS, "bsc2"], listen=True, mme1="timeout = 9;", rnc1='security = "none";')
    rig.cbcd.child.send_signal(signal.SIGHUP)
    rig.cbcd.wait_for_text("reloaded: 4 peers")
    rig.await_peers(*PEERS, "bsc2")
    rig.lab.next("request", start, peer="rnc1", kind="write")
    assert {link["peer"] for link in rig.lab.seen("link", start)} == {"rnc1", "bsc2"}
    assert rig.lab.orders("mme1", start) == rig.lab.orders("bsc1", start) == []
    assert rig.lab.seen("stopped") == []
    rig.send(Alert(area=named("peer:bsc2")))
    rig.set_peers(PEERS)
    rig.ctl("config", "reload")
    assert [peer["name"] for peer in rig.ctl("peer", "list")] == list(PEERS)
    assert rig.alarms() == {"peer-unknown"}
    rig.send(alert.cancel())
    assert "Live" not in rig.lab.air()


def test_cells_and_profile(running):
    running.send(Alert(text="Live"))
    running.edit(",24,52,35.000,", ",24,52,45,", "cells.csv")
    running.edit('"generic"', '"de-alert"')
    running.ctl("config", "reload")
    running.send(Alert(text="New", language="de", area=EAST))
    assert running.lab.air() == {"Live": WEST_CELLS, "New": EAST_CELLS - {"cgi:001-01-24-52"}}
    assert running.lab.next("warning", text="New")["message_id"] in (4370, 919)


def test_a_cbe_is_admitted_and_shut_out_on_an_open_connection(running):
    def post():
        connection.request("POST", "/cap", Alert().body)
        response = connection.getresponse()
        return read_answer(response.status, response.read()).status

    town = running.add_cbe("town")
    running.send(Alert(), 403, identity=town)
    running.ctl("config", "reload")
    connection = running.connect(town)
    assert post() == 200
    running.ctl("config", "reload")
    assert post() == 200
    running.edit("tls/town.pem", f"{running.issue('renewed')}.pem")
    running.ctl("config", "reload")
    assert post() == 403
    connection.close()


def test_a_bad_file_changes_nothing(running):
    running.send(Alert(text="Live"))
    running.set_peers(["mme1"])
    for name, old, new, words in [
        ("cells.csv", "rnc1", "rnc1", "cells.csv"),
        ("cbcd.conf", 'cells = "cells.csv";', 'cels = "cells.csv";', 'did you mean "cells"'),
        ("cbcd.conf", 'cels = "cells.csv";', 'metrics = "127.0.0.1:1";', "needs a restart"),
        ("cbcd.conf", 'metrics = "127.0.0.1:1";', "", None),
        ("cbcd.conf", "keys/1.pem", "tls/ca.key", "no counter"),
    ]:
        running.edit(old, new, name)
        if words:
            result = running.try_ctl("-s", running.folder / "cbcd.sock", "config", "reload")
            assert (result.returncode, words in result.stderr) == (1, True), result.stderr
    assert running.alarms() == {"reload"}
    running.send(Alert(text="Next", area=EAST))
    assert running.lab.air() == {"Live": WEST_CELLS, "Next": EAST_CELLS}
    assert {w["verdict"] for w in running.lab.seen("warning")} == {"authenticated"}
    assert running.lab.seen("link", state="down") == []


def test_the_rate_limit_never_blocks_a_cancel(rig):
    town = rig.add_cbe("town", 'message_ids = "4371"; rate_limit = 2;')
    alerts = [rig.start().send(Alert(), identity=town), rig.send(Alert(), identity=town)]
    third = Alert(text="Third")
    answer = rig.post(third, identity=town)
    assert (answer.status, "2 warnings a minute" in answer.note) == (429, True)
    rig.send(Alert(text="Other CBE", area=named(*of("sai", EAST_CELLS))))
    for alert in alerts:
        rig.send(alert, identity=town)
        rig.send(alert.cancel(), identity=town)
    assert set(rig.lab.air()) == {"Other CBE"}
    rig.pass_time(30)
    rig.send(third, identity=town)
    until(lambda: 'status="429"} 1' in rig.text("metrics"))


def test_an_old_alert_with_no_expiry_is_refused(rig):
    town = rig.add_cbe("town")
    rig.start().send(Alert(sent=rig.now() - 2 * 86400), 422, identity=town)
    rig.send(Alert(sent=rig.now() - 2 * 86400, expires=rig.now() + 600), identity=town)
