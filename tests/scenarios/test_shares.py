"""No CBE can cost another's warning. "town" has the default limits unless a test sets one."""

import concurrent.futures
import contextlib

from cap import EAST, Alert, info, named
from rig import EAST_CELLS, WEST_CELLS, read_answer
from test_cbe_signer import Signer
from test_limits import MIB
from test_order import post_in_a_row

ONE_CELL = named("cgi:001-01-24-52")
COSTLY = "".join(f"<circle>{35 + n // 40 / 100},{139 + n % 40 / 100} 1</circle>"
                 for n in range(1000))


def add_town(rig, limits="", name="town"):
    return rig.add_cbe(name, f'message_ids = "4352-4399"; {limits}')


def for_later(rig, count, message_id=4371):
    return [info(f"Later {n}", ONE_CELL, effective=rig.now() + 3600 + n, message_id=message_id)
            for n in range(count)]


def refused(rig, alert, identity, status, words):
    answer = rig.post(alert, identity=identity)
    assert (answer.status, words in answer.note) == (status, True), answer.note


def alarm(rig, name):
    return {alarm["name"]: alarm["text"] for alarm in rig.ask("status")["alarms"]}[name]


def test_no_cbe_takes_the_last_codes_or_ends_anothers_warning_for_one(capped):
    rig = capped
    town = add_town(rig)
    rig.set_signing('message_codes = "1-16";')
    rig.start().send(Alert(text="Flood", expires=rig.now() + 600))
    rig.send(Alert(for_later(rig, 12)), 202, identity=town)
    refused(rig, Alert(for_later(rig, 1)), town, 429, "12 of the 16 message codes")
    assert "CBE town" in alarm(rig, "cbe-share") and rig.ask("status")["can_send"]
    rig.send(Alert(text="Fire", area=EAST))
    assert rig.lab.air() == {"Flood": WEST_CELLS, "Fire": EAST_CELLS}

    rig.send(Alert(text="Quake", etws="earthquake"))
    for _ in range(17):
        rig.send(Alert(text=None, etws="earthquake", area=ONE_CELL), identity=town)
    assert rig.lab.air()["Quake"] == WEST_CELLS
    assert rig.alarms() == {"cbe-share", "serial-numbers"}


def test_max_messages_holds_for_updates_too(capped):
    rig = capped
    town = add_town(rig, "max_messages = 3;")
    alert = rig.start().send(Alert(text="Flood"), identity=town)
    later = rig.send(Alert(for_later(rig, 2)), 202, identity=town)
    refused(rig, Alert(), town, 429, "max_messages of 3")
    refused(rig, later.update(infos=for_later(rig, 3)), town, 429, "max_messages of 3")
    assert rig.alarms() == {"cbe-share"} and rig.next_nsuc() == 1
    rig.send(alert.update(text="Worse"), identity=town)
    rig.send(later.cancel(), identity=town)
    rig.send(Alert(text="Fire", area=EAST), identity=town)
    assert rig.lab.air() == {"Worse": WEST_CELLS, "Fire": EAST_CELLS}
    rig.pass_time(601)
    assert rig.alarms() == set()


def test_work_that_is_refused_counts_and_holds_up_no_other_cbe(capped):
    rig = capped
    town = add_town(rig, "rate_limit = 8;")
    own = rig.start().send(Alert(text="Town", area=EAST), identity=town)
    costly = Alert([info(area=COSTLY), info(message_id=40960)])
    with contextlib.ExitStack() as stack:
        backlog = [stack.enter_context(contextlib.closing(rig.connect(town))) for _ in range(60)]
        for connection in backlog:
            connection.request("POST", "/cap", costly.body)
        rig.send(Alert(text="Quake", etws="earthquake"))
        answers = [read_answer(response.status, response.read())
                   for response in (connection.getresponse() for connection in backlog)]
    assert answers[0].status == 403 and {answer.status for answer in answers} == {403, 429}
    log = rig.cbcd.wait(lambda line: ", alert " in line, count=62)[1:]
    assert ["CBE lab" in line for line in log].index(True) < len(
        [answer for answer in answers if answer.status == 403])
    assert "processor time" in alarm(rig, "cbe-share")
    rig.send(own.cancel(), identity=town)
    rig.send(rig.send(Alert(etws="tsunami", area=EAST), identity=town).cancel(), identity=town)
    assert set(rig.lab.air()) == {"Quake", "[earthquake]"}


def test_many_large_bodies_at_once_stay_within_the_cap(capped):
    rig = capped
    town = add_town(rig)
    large = Alert(message_id=40960).body + b" " * (7 * MIB)
    rig.start()
    with concurrent.futures.ThreadPoolExecutor(32) as threads:
        answers = threads.map(lambda _: rig.post(large, identity=town).status, range(32))
        rig.send(Alert(text="Quake", etws="earthquake"))
        assert set(answers) == {403}
    assert rig.alarms() == set()


def test_two_signed_alerts_keep_their_order(rig, tmp_path):
    signer = Signer(rig, tmp_path / "agency")
    first = signer.sign(Alert(text="Flood", area=COSTLY))
    second = signer.sign(Alert(text="Quake", etws="earthquake", area=EAST))
    answers = post_in_a_row(rig.start(), first, second, 40_000, signer.identity)
    assert [answer.status for answer in answers] == [200, 200], answers
    assert rig.alarms() == set()


def test_cancels_do_not_fill_the_disk(capped, store):
    rig = capped
    town = add_town(rig)
    first = rig.start().send(Alert(), identity=town)
    rig.send(first.cancel().body + b" " * MIB, identity=town)
    assert int(store.sql("SELECT MAX(length(cap)) FROM bodies")[0]) < 1000

    unknown = [Alert(identifier=f"{n:0500}") for n in range(1000)]
    rig.send(Alert([], "Cancel", unknown), 422, identity=town)
    assert int(store.sql("SELECT COUNT(*) FROM withdrawn")[0]) < 40
    rig.send(unknown[-1], identity=town)
    assert rig.lab.air() == {} and rig.alarms() == set()
