"""Implicit certificates, and the updates that a quorum of CAs can make."""

import time

import pytest
from cap import Alert
from process import until
from rig import run

CELL = "ecgi:001-01-257"
FAR = f"{time.gmtime().tm_year + 2}-12-31"


def ca_command(rig, *words):
    result = run("cbcctl", "ca", *words, cwd=rig.folder)
    assert result.returncode == 0, result.stderr


def certify(rig, name, ca, *options, last_day=FAR):
    """Makes NAME.pem and NAME.json, and returns them as settings."""
    ca_command(rig, "request", f"{name}.secret", f"{name}.request")
    ca_command(rig, "issue", f"{name}.request", f"{name}.reply", "--key", f"ca{ca}.key",
               "--ca", f"ca{ca}.json", "--until", last_day, *options)
    ca_command(rig, "accept", f"{name}.reply", f"{name}.pem", f"{name}.json",
               "--secret", f"{name}.secret", "--ca", f"ca{ca}.json")
    return f'private_key = "{name}.pem"; certificate = "{name}.json";'


@pytest.fixture
def certified(rig):
    """Handsets trust CAs 1 to 3. The current key is under CA 3, and the quorum under 1 and 2."""
    for ca in range(1, 5):
        ca_command(rig, "create", f"ca{ca}.key", f"ca{ca}.json", "--id", ca, "--sai", 5)
    quorum = ", ".join(f"{{ {certify(rig, f'q{ca}', ca, '--pkid', 10 + ca)} }}" for ca in (1, 2))
    rig.set_signing(f"control_id = 45000; quorum = ( {quorum} );")
    rig.edit('pkid = 1; private_key = "keys/1.pem"; rel8_key = "keys/1-rel8.pem";',
             f"pkid = 5; nsuc = 0; {certify(rig, 'main', 3, '--pkid', 5)}")
    rig.publish()
    rig.start().lab.handset("anna", f"attach {CELL}")
    return rig


def cas(rig):
    return sorted(rig.lab.handset("anna", "show")["cas"])


def test_a_revoked_ca_and_an_added_one(certified):
    rig = certified
    rig.send(Alert(text="Trusted", etws="tsunami"))
    assert [rig.lab.hears("anna", text="Trusted")[name] for name in ("shown", "ca_id")] == [True, 3]
    assert rig.lab.next("warning", peer="bsc1")["rel8"] == "authenticated"
    rig.ctl("broadcast", "ca-revoke", 3)
    assert cas(rig) == [1, 2]
    rig.send(Alert(text="No longer"))
    assert rig.lab.hears("anna", text="No longer")["verdict"] == "unknown-key"
    assert "would ignore" in rig.refusal("broadcast", "ca-revoke", 2)
    rig.ctl("broadcast", "ca-add", rig.folder / "ca4.json")
    assert cas(rig) == [1, 2, 4]
    assert [ca["ca_id"] for ca in rig.publish()["cas"]] == [1, 2, 4]

    # Each CA-ID keeps its SAI, in the store and in the trust file.
    ca_command(rig, "create", "other.key", "other.json", "--id", 3, "--sai", 4)
    assert "hold CA-ID 3 to SAI 5" in rig.refusal("broadcast", "ca-add", rig.folder / "other.json")
    assert [ca["sai"] for ca in rig.publish()["cas"]] == [5, 5, 5]


def test_one_compromised_ca_cannot_add_another(certified):
    rig = certified
    for pkid in (20, 21):
        certify(rig, f"stolen{pkid}", 1, "--pkid", pkid)
        rig.lab.handset("anna", f"forge-ca-update {rig.folder}/stolen{pkid}.pem "
                                f"{rig.folder}/stolen{pkid}.json 4 {rig.folder}/ca4.json 1")
    assert [(event["signature"], event["effect"])
            for event in rig.lab.seen("handset", kind="ca-update")] == [
        ("authenticated", "none")] * 2
    assert cas(rig) == [1, 2, 3]


def test_counter_and_time_updates_by_command_and_by_schedule(certified):
    rig = certified
    rig.ctl("key", "advance", 5, 300)
    assert rig.alarms() == {"nsuc-unpublished"}
    rig.ctl("broadcast", "counters")
    assert rig.lab.hears("anna", kind="counter-update")["effect"] == "applied"
    assert [key["nsuc"] for key in rig.lab.handset("anna", "show")["keys"]
            if key["pkid"] == 5] == [300]
    assert (rig.alarms(), rig.next_nsuc()) == (set(), 300)

    rig.lab.handset("anna", "clock -5000")
    rig.set_signing("time_interval = 600; counter_interval = 600;")
    rig.ctl("config", "reload")
    rig.lab.hears("anna", kind="time-update", effect="applied")
    assert rig.lab.handset("anna", "show")["clock"] == pytest.approx(time.time(), abs=1000)
    start = rig.lab.mark()
    rig.pass_time(600, lab=True)
    assert rig.lab.hears("anna", start, kind="time-update")["control"]["time"] >= rig.now() - 100
    rig.lab.hears("anna", start, kind="counter-update")


def test_a_certificate_warns_before_it_runs_out_and_gives_way(rig):
    ca_command(rig, "create", "ca1.key", "ca1.json", "--id", 1)
    certify(rig, "short", 1, last_day=time.strftime("%F", time.gmtime(time.time() + 40 * 86400)))
    rig.start()
    rig.ctl("key", "enroll", rig.folder / "short.pem", rig.folder / "short.json", "--nsuc=0")
    rig.publish()
    rig.ctl("key", "roll")
    rig.send(Alert())
    assert {w["verdict"] for w in rig.lab.seen("warning")} == {"authenticated"}
    assert rig.alarms() == set()
    rig.pass_time(15 * 86400)
    assert rig.alarms() == {"certificate"}
    rig.ctl("key", "generate")
    rig.publish()
    rig.pass_time(25 * 86400)
    until(lambda: rig.key_states()[3] == "current")


def test_updates_need_their_settings_and_a_real_quorum(rig):
    assert "control_id" in rig.start().refusal("broadcast", "counters")
    ca_command(rig, "create", "ca1.key", "ca1.json", "--id", 1)
    twins = ", ".join(f"{{ {certify(rig, f'q{n}', 1, '--pkid', n)} }}" for n in (11, 12))
    rig.set_signing(f"control_id = 45000; quorum = ( {twins} );")
    assert "different CAs" in rig.refusal("config", "reload")
