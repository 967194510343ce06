"""The main job: an alert goes in, and a signed warning reaches the right cells."""

import os
import re
import subprocess

import pytest
from cap import EAST, Alert, info, named, stamp
from rig import ALL_CELLS, EAST_CELLS, PEERS, SOURCE, WEST_CELLS, Rig, of, read_answer

SIGNATURES = ("rel8", "extended_primary", "extended_content")


def test_curl_sends_an_earthquake_that_verifies_on_all_three_interfaces(running):
    tls = running.folder / "tls"
    body, status = subprocess.run(
        ["curl", "-sS", "--noproxy", "*", "-w", "%{http_code}", "--cacert", tls / "ca.pem",
         "--cert", tls / "cbe.pem", "--key", tls / "cbe.key",
         "--connect-to", f"::{running.net}.1:8443", "https://localhost/cap",
         "--data-binary", f"@{SOURCE}/conf/examples/earthquake.xml"],
        capture_output=True, check=True).stdout.rsplit(b"\n", 1)
    answer = read_answer(int(status), body)
    assert (answer.status, answer.kind) == (200, "Ack")
    assert answer.references.startswith("lab@example.org,example-earthquake-1,")
    assert "Confirmed by 3 of 3 peers" in answer.note
    for peer in PEERS:
        shown = running.lab.seen("warning", peer=peer)
        assert {warning["nsuc"] for warning in shown} == {0}
        for signature in SIGNATURES:
            assert "authenticated" in [warning[signature] for warning in shown], (peer, signature)


def test_each_alert_takes_one_nsuc_for_all_its_languages_and_peers(running):
    running.send(Alert(infos=[info("Flood"), info("Hochwasser", language="de")]))
    running.send(Alert(text="Fire"))
    shown = running.lab.seen("warning")
    assert {(w["text"], w["language"], w["nsuc"], w["verdict"]) for w in shown} == {
        ("Flood", "en", 0, "authenticated"), ("Hochwasser", "de", 0, "authenticated"),
        ("Fire", "en", 1, "authenticated")}
    assert len(shown) == 9
    assert running.next_nsuc() == 2


def test_a_tampered_copy_is_rejected(running):
    running.send(Alert(etws="tsunami"))
    running.lab.do("all tamper")
    assert [w["verdict"] for w in running.lab.seen("warning", tampered=True)] == [
        "bad-signature"] * 3


@pytest.mark.parametrize("algorithm", ["dsa-3072", "ed25519"])
def test_init_takes_another_algorithm(tmp_path, algorithm):
    rig = Rig(tmp_path / "site", "--algorithm", algorithm)
    try:
        rig.start().send(Alert())
        assert rig.ctl("key", "list")[0]["algorithm"] == algorithm
        assert [w["extended_content"] for w in rig.lab.seen("warning")] == ["authenticated"] * 3
    finally:
        rig.close()


def test_all_five_etws_types(running):
    kinds = ["test", "earthquake", "tsunami", "earthquake-and-tsunami", "other"]
    for kind, message_id in zip(kinds, [4355, 4352, 4353, 4354, 4356]):
        start = running.lab.mark()
        running.send(Alert(etws=kind, text=kind))
        assert running.lab.air() == {f"[{kind}]": WEST_CELLS, kind: WEST_CELLS}
        write = running.lab.next("request", start, peer="mme1", kind="write")
        assert (write["message_id"], write["concurrent"]) == (message_id, False)
        assert write["serial"] >> 12 == (0b0100 if kind == "test" else 0b0111)


def test_a_primary_notification_can_go_alone(running):
    running.send(Alert(etws="earthquake", text=None))
    assert running.lab.air() == {"[earthquake]": WEST_CELLS}
    assert running.lab.orders("bsc1")[0]["warning_period"] == 300


def test_text_survives_every_interface(running):
    texts = ["Café [€5] " * 80 + "end", "Наводнение! 🌊 " * 30 + "конец", "x" * 1395]
    for text in texts:
        running.send(Alert(text=text))
    assert running.lab.air() == {text: WEST_CELLS for text in texts}
    assert {w["verdict"] for w in running.lab.seen("warning")} == {"authenticated"}
    assert all(write["concurrent"] for write in running.lab.orders("mme1"))


def test_the_count_fills_the_time_left_in_each_interfaces_unit(running):
    running.send(Alert(expires=running.now() + 10000, repetition_period=240))
    writes = {peer: running.lab.orders(peer)[0] for peer in PEERS}
    assert (writes["mme1"]["period"], writes["mme1"]["count"]) == (240, 42)
    assert (writes["rnc1"]["period"], writes["rnc1"]["count"]) == (240, 42)
    assert (writes["bsc1"]["period"], writes["bsc1"]["count"]) == (239, 42)  # 127 slots


def test_a_period_is_lengthened_so_that_the_count_lasts(rig):
    rig.configure("warnings = { max_duration = 604800; };")
    rig.start().send(Alert(expires=rig.now() + 600000, repetition_period=2))
    for peer in PEERS:
        write = rig.lab.orders(peer)[0]
        assert write["count"] <= 65535
        assert write["period"] * write["count"] == pytest.approx(600000, rel=0.05)


def test_only_the_peers_that_serve_the_area_are_contacted(running):
    running.send(Alert(text="One cell", area=named("cgi:001-01-24-52")))
    assert running.lab.air() == {"One cell": {"cgi:001-01-24-52"}}
    assert running.lab.orders("mme1") == running.lab.orders("rnc1") == []


def test_areas_by_polygon_and_by_name(running):
    running.send(Alert(text="Polygon", area="<polygon>34.9,139.25 35.1,139.25 35.1,139.4 "
                                            "34.9,139.4 34.9,139.25</polygon>"))
    running.send(Alert(text="Named", area=named("tai:001-01-1", "lai:001-01-24")))
    running.send(Alert(text="Peer", area=named("peer:rnc1")))
    running.send(Alert(text="Network", area=named("network")))
    assert running.lab.air() == {
        "Polygon": EAST_CELLS, "Named": of("ecgi", WEST_CELLS) | of("cgi", EAST_CELLS),
        "Peer": of("sai", ALL_CELLS), "Network": ALL_CELLS}


def test_network_reaches_mmes_and_bscs_with_no_cells_listed(rig):
    rig.set_cells([])
    answer = rig.start().post(Alert(area=named("network")))
    assert answer.status == 200
    assert "rnc1" in answer.note
    assert [rig.lab.orders(peer)[0]["cells"] for peer in ("mme1", "bsc1")] == ["all", "all"]
    assert rig.lab.orders("rnc1") == []


def test_a_real_flood_alert_reaches_the_cells_in_its_polygon_and_no_others(rig):
    path = SOURCE.parent / "shared/cap/uk-ea-flood-alert.xml"
    if not path.exists():
        pytest.skip("the public alerts are not beside the source tree")
    body = re.sub("(?<=<sent>)[^<]*", stamp(rig.now()), path.read_text())
    body = re.sub("(?<=<expires>)[^<]*", stamp(rig.now() + 3600), body)
    ring = [tuple(map(float, point.split(",")))
            for point in re.search("<polygon>([^<]*)", body)[1].split()]

    def inside(lat, lon):
        return sum((a[0] > lat) != (b[0] > lat)
                   and lon < a[1] + (lat - a[0]) * (b[1] - a[1]) / (b[0] - a[0])
                   for a, b in zip(ring, ring[1:])) % 2

    grid = [(53.105003 + row * 0.0002, 0.239507 + column * 0.0003)
            for row in range(20) for column in range(20)]
    rig.set_cells(f"mme1,LTE,001,01,1,{n},{lat:.6f},{lon:.6f},0"
                  for n, (lat, lon) in enumerate(grid))
    rig.start().send(body.encode())
    (text, cells), = rig.lab.air().items()
    assert text.startswith("A severe flood warning has been issued.")
    assert cells == {f"ecgi:001-01-{n}" for n, point in enumerate(grid) if inside(*point)}
    assert 20 < len(cells) < 200


@pytest.mark.parametrize("security, rel8, extended", [
    ("both", True, True), ("rel8", True, False), ("extended", False, True), ("none", False, False)])
def test_security_chooses_the_ies(rig, security, rel8, extended):
    rig.set_peers(**{peer: f'security = "{security}";' for peer in PEERS})
    rig.start().send(Alert(etws="earthquake", text=None))
    for peer in PEERS:
        (write,) = rig.lab.seen("request", peer=peer)  # and so no probe
        assert (write["rel8"], write["extended"]) == (rel8, extended)


def test_peers_that_connect_and_peers_on_ipv6(rig):
    rig.set_peers(listen=True, mme1='connect = "[::1]:29168";', rnc1='accept_from = "ADDRESS";',
                  bsc1='accept_from = "ADDRESS";')
    rig.start().send(Alert(text="Hello"))
    assert rig.lab.air() == {"Hello": WEST_CELLS}


def test_a_silent_peer_delays_no_other(running):
    running.lab.do("bsc1 silent on")
    running.lab.do("rnc1 delay 600000")
    for text in ("First", "Second"):
        answer = running.post(Alert(text=text, area=EAST))
        assert answer.status == 200
        assert "Confirmed by 1 of 3 peers. Not confirmed by bsc1" in answer.note
        assert of("ecgi", EAST_CELLS) <= running.lab.air()[text]


def test_with_no_peer_the_answer_is_202_and_the_warning_follows(rig):
    answer = rig.start("all off").post(Alert(text="Later"))
    assert (answer.status, answer.kind) == (202, "Ack")
    assert "mme1 (link down)" in answer.note
    assert rig.alarms() == {"peer-down"}
    rig.lab.do("all on")
    rig.lab.await_air({"Later": WEST_CELLS})


def test_nr_cells_go_through_a_pws_iwf(rig):
    rig.set_peers(["iwf1"], iwf1="pws_iwf = true;")
    rig.set_cells(["iwf1,NR,001,01,70000,5000000001,35,139,100,9",
                   "iwf1,NR,001,01,70000,5000000002,36,139,100,9"],
                  header="peer,rat,mcc,mnc,area,cell,lat,lon,radius_m,node")
    alert = rig.start().send(Alert(text="5G"))
    assert rig.lab.air() == {"5G": {"ncgi:001-01-5000000001"}}
    rig.lab.do("iwf1 restart")
    rig.lab.await_air({"5G": {"ncgi:001-01-5000000001"}})
    rig.send(alert.cancel())
    assert rig.lab.air() == {}


def test_the_demo_shows_its_story_and_cleans_up(tmp_path):
    shown = subprocess.run([SOURCE / "scripts/demo"], env=dict(os.environ, TMPDIR=str(tmp_path)),
                           capture_output=True, text=True, check=True).stdout
    assert len(re.findall("Rel-8 IE +authenticated", shown)) == 4
    assert len(re.findall("verdict +bad-signature", shown)) == 4
    assert set(re.findall(r"on air in 2 (\w+) cells", shown)) == {"GSM", "UMTS", "LTE", "NR"}
    assert "signed with NSUC 1" in shown
    assert list(tmp_path.iterdir()) == []
