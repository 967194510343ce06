"""Where order matters, a message that is quick to plan stays behind a slow one that came first."""

import math

import pytest
from cap import WEST, Alert
from rig import WEST_CELLS, read_answer

CORNERS = 401
TURNS = [2 * math.pi * 5 * corner / CORNERS for corner in [*range(CORNERS), 0]]
STAR = " ".join(f"{35 + math.sin(turn) / 20:.5f},{139 + math.cos(turn) / 20:.5f}" for turn in TURNS)
SLOW = f"<polygon>{STAR}</polygon>{WEST}"  # it crosses itself 1604 times

sizes = pytest.mark.parametrize("padding", [0, 40_000], ids=["small", "large"])


def post_in_a_row(rig, first, second, padding, identity="tls/cbe"):
    first, second = (getattr(alert, "body", alert) for alert in (first, second))
    connections = [rig.connect(identity), rig.connect(identity)]
    connections[0].request("POST", "/cap", first + b" " * padding)
    rig.ctl("status")  # by when the loop has taken it
    connections[1].request("POST", "/cap", second)
    responses = [connection.getresponse() for connection in connections]
    answers = [read_answer(response.status, response.read()) for response in responses]
    for connection in connections:
        connection.close()
    return answers


@sizes
def test_the_later_etws_gets_the_cells(running, padding):
    older, newer = post_in_a_row(running, Alert(text="Older", etws="earthquake", area=SLOW),
                                 Alert(text="Newer", etws="tsunami"), padding)
    assert older.note.startswith("Warning 1") and newer.note.startswith("Warning 2")
    running.lab.await_air({"Newer": WEST_CELLS, "[tsunami]": WEST_CELLS})


@sizes
def test_the_later_update_of_one_second_stays_on_air(running, padding):
    alert = running.send(Alert(text="First"))
    post_in_a_row(running, alert.update(text="Older", area=SLOW), alert.update(text="Newer"),
                  padding)
    running.lab.await_air({"Newer": WEST_CELLS})


@sizes
def test_a_cancel_finds_the_alert_before_it(running, padding):
    alert = Alert(area=SLOW)
    _, cancel = post_in_a_row(running, alert, alert.cancel(), padding)
    assert cancel.note.startswith("Warning 1 is cancelled")
    running.lab.await_air({})
