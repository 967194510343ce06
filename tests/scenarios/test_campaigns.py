"""Seeded campaigns. docs/dev/testing.md has the variables that make them longer."""

import http.client
import os
import random
import signal
import threading

import pytest
from campaign import Campaign
from model import (PRIMARY_SECONDS, SEED, Model, assert_nothing_revived, assert_one_alert_an_nsuc,
                   post_until_answered)
from rig import ALL_CELLS, PEERS

KILLS = int(os.environ.get("CBCD_KILLS", 50))
SITES = int(os.environ.get("CBCD_SITES", 1))
ROUNDS = int(os.environ.get("CBCD_ROUNDS", 1))


def test_kill_9_at_random_moments(rig):
    model = Model(SEED, etws_share=0)
    moments = random.Random(SEED)
    ended_at, ever = {}, set()
    # Under "auto", a lab that a busy machine holds up for a second would be sent no signature.
    rig.set_peers(**dict.fromkeys(PEERS, 'security = "both";'))
    rig.start()
    for _ in range(KILLS):
        killer = threading.Timer(moments.uniform(0, 0.15), rig.cbcd.child.kill)
        killer.start()
        while True:
            alert = model.next_message()
            ever |= set(model.air())
            try:
                assert rig.post(alert).status in (200, 202)
            except (OSError, http.client.HTTPException):
                break
        killer.join()
        rig.stop_cbcd(signal.SIGKILL)
        rig.start_cbcd()
        post_until_answered(rig, alert)
        rig.lab.await_air(model.air())
        mark = rig.lab.mark()
        for text in ever - set(model.air()):
            ended_at.setdefault(text, mark)
        rig.pass_time(6)  # so that what is over is closed, and the work of a start stays the same
    assert len(ended_at) > KILLS // 5
    assert_one_alert_an_nsuc(rig)
    assert_nothing_revived(rig, ended_at)


def disturb(rig, model):
    choice = model.random
    peer = choice.choice(PEERS)
    cells = sorted(cell for cell in ALL_CELLS
                   if cell.startswith({"mme1": "ecgi", "rnc1": "sai", "bsc1": "cgi"}[peer]))
    some = " ".join(choice.sample(cells, choice.randint(1, 4)))
    action = choice.choice(["restart", "failure", "drop", "away", "time", "crash", "reset"])
    print(action, peer, some)
    if action == "restart":
        rig.lab.do(f"{peer} restart {some}")
    elif action == "failure":
        rig.lab.do(f"{peer} fail {some}")
        post_until_answered(rig, model.next_message())
        rig.lab.do(f"{peer} restart {some}")
    elif action == "drop":
        rig.lab.do(f"{peer} drop")
    elif action == "away":
        rig.lab.do(f"{peer} off")
        for _ in range(2):
            post_until_answered(rig, model.next_message())
        rig.lab.do(f"{peer} on")
    elif action == "time":
        model.clock += 1000
        rig.pass_time(1000)
    elif action == "crash":
        rig.crash_and_restart()
    else:
        rig.ctl("peer", "reset", peer)


@pytest.mark.parametrize("seed", [SEED, SEED + 1000])
def test_the_air_follows_the_alerts_whatever_the_peers_do(rig, seed):
    model = Model(seed, etws_share=0.5)
    rig.set_peers(**{peer: 'security = "both";' for peer in PEERS})
    rig.configure(f"warnings = {{ primary_duration = {PRIMARY_SECONDS}; }};")
    rig.start()
    for _ in range(40):
        post_until_answered(rig, model.next_message())
        rig.lab.await_air(model.air())
        start = rig.lab.mark()
        disturb(rig, model)
        links = rig.lab.seen("link", start, state="down")
        for link in links:
            rig.lab.next("link", start, peer=link["peer"], state="up")
        rig.await_peers(*PEERS)
        rig.lab.await_air(model.air())
    assert_one_alert_an_nsuc(rig)


@pytest.mark.parametrize("seed", range(SEED, SEED + SITES))
def test_phones_are_warned_and_reports_are_true(rig, seed):
    campaign = Campaign(rig, seed)
    campaign.run(campaign.choose_steps(ROUNDS))
