"""What goes over the wire, as tshark and a second verifier read it."""

import pytest
from cap import Alert, named
from capture import Capture
from handset import ecdsa_is_good, rel8_is_good
from rig import PEERS, WEST_CELLS

TEXT = "Earthquake near the café. " * 5 + "Take cover!"
PAGES = f"{TEXT[:93]}|{TEXT[93:]}"


def capture_a_warnings_life(rig, path):
    capture = Capture(path)
    rig.start()
    alert = rig.send(Alert(text=TEXT, etws="earthquake", expires=rig.now() + 3590))
    rig.send(Alert(text="Наводнение", language="ru", area=named("network")))
    rig.send(alert.cancel())
    for peer in PEERS:
        rig.ctl("peer", "reset", peer)
    for peer in ("rnc1", "bsc1"):
        rig.ctl("peer", "load", peer)
        rig.ctl("peer", "query", peer, 2)
    capture.finish()
    return capture


# The first write of content on each interface, field by field.
EXPECTED = {
    "sbc-ap.Warning_Message_Content": {
        "sbc-ap.id": "5|11|14|15|10|7|18|17|3|16|24|65000", "sctp.data_payload_proto_id": "24",
        "sbc-ap.Message_Identifier": "4352", "sbc-ap.Serial_Number": "7000", "sbc-ap.tAC": "1",
        "sbc-ap.cell_ID": "00001010|00001020", "sbc-ap.Repetition_Period": "60",
        "sbc-ap.Number_of_Broadcasts_Requested": "60", "sbc-ap.Warning_Type": "0180",
        "sbc-ap.WarningMessageContents.decoded_page": PAGES},
    "sabp.Broadcast_Message_Content": {
        "sabp.id": "6|7|15|1|13|9|4|0|20|18|19|65000", "sabp.Message_Identifier": "1100",
        "sabp.New_Serial_Number": "7000", "sabp.lac": "000d|000d", "sabp.sac": "0001|0002",
        "sabp.Repetition_Period": "60", "sabp.Number_of_Broadcasts_Requested": "60",
        "sabp.Warning_Type": "0180", "sabp.cb_page_content": PAGES},
    "cbsp.cb_page_content": {
        "cbsp.message_id": "0x1100", "cbsp.new_serial_nr": "0x7000", "cbsp.lac": "0x0017|0x0017",
        "cbsp.ci": "0x002a|0x002b", "cbsp.rep_period": "32", "cbsp.num_bcast_req": "60",
        "cbsp.dcs": "0x01", "cbsp.cb_page_content": PAGES + r"\r" * (2 * 93 - len(TEXT))},
    "cbsp.emergency_ind": {"cbsp.message_id": "0x1100", "cbsp.warning_period": "300"},
}


@pytest.mark.own_network
def test_tshark_reads_all_three_interfaces(rig, tmp_path):
    capture = capture_a_warnings_life(rig, tmp_path / "all.pcap")
    for mark, fields in EXPECTED.items():
        assert dict(zip(fields, capture.fields(mark, *fields)[0])) == fields
    pdus = capture.fields("sbcap || sabp || cbsp", "_ws.malformed", "_ws.expert.message",
                          "sbc-ap.WarningMessageContents.decoded_page", "sabp.cb_page_content",
                          "cbsp.cb_page_content")
    assert len(pdus) > 30
    assert [row for row in pdus if row[0] or "Malformed" in row[1]] == []
    for column in (2, 3, 4):
        assert any("Наводнение" in row[column] for row in pdus)


def test_a_second_verifier_accepts_both_ies(running):
    expires = running.now() + 3000
    running.send(Alert())
    running.send(Alert(text=TEXT, etws="tsunami", expires=expires))
    (key,) = running.ctl("key", "export")["keys"]
    primary, content = (bytes.fromhex(order["pdu"]) for order in running.lab.orders("bsc1")[1:])
    name = (4353, 0x7000)

    rel8 = primary[-132:-82]
    assert rel8_is_good(key, 1, rel8, *name, 0x0380)
    assert not rel8_is_good(key, 0, rel8, *name, 0x0380)
    assert primary[-80:-68] == bytes.fromhex("f0 004d 004b 11 01 0001 01 0001")
    assert ecdsa_is_good(key, primary[-75:], *name, b"\x03\x80")

    pages = [content[at:at + 83] for at in (-80 - 167, -80 - 83)]  # each length, then the page
    cb_data = b"\x02" + b"".join(page[1:] + page[:1] for page in pages)
    signed = b"\x01" + len(cb_data).to_bytes(2, "big") + cb_data + b"\0\0"
    assert content[-75:-64] == bytes.fromhex(f"12 01 0001 01 0001 {expires:08x}")
    assert ecdsa_is_good(key, content[-75:], *name, signed)
    assert not ecdsa_is_good(key, content[-75:], 4352, 0x7000, signed)


@pytest.mark.kernel_sctp
def test_sbc_on_kernel_sctp_with_two_addresses(rig):
    addresses = f'["{rig.net}.2:29168", "{rig.net}.20:29168"]'
    rig.set_peers(mme1=f'transport = "sctp"; connect = {addresses}; bind = "{rig.net}.1";')
    alert = rig.start().send(Alert(text=TEXT, etws="earthquake"))
    assert rig.peer("mme1")["transport"] == "sctp"
    with open("/proc/net/sctp/assocs") as table:
        assert any(f"<-> *{rig.net}.2 {rig.net}.20" in line for line in table)
    shown = rig.lab.next("warning", peer="mme1")
    assert [shown[name] for name in ("text", "rel8", "extended_primary", "extended_content")] == [
        TEXT, "authenticated", "authenticated", "authenticated"]
    start = rig.lab.mark()
    rig.lab.do("mme1 drop")
    rig.lab.next("request", start, peer="mme1", kind="write")
    rig.lab.do("mme1 restart")
    rig.lab.await_air({TEXT: WEST_CELLS, "[earthquake]": WEST_CELLS})
    rig.send(alert.cancel())
    assert rig.lab.air() == {}


@pytest.mark.kernel_sctp
def test_a_large_request_on_kernel_sctp_over_ipv6(rig):
    rig.set_peers(["mme1"], mme1='connect = "[::1]:29168"; max_pdu = 100000;')
    rig.set_cells(f"mme1,LTE,001,01,1,{cell},35,139,10" for cell in range(12000))
    rig.start().post(Alert(text="Large"))
    assert rig.lab.next("warning")["cell_count"] == 12000
    assert rig.lab.orders("mme1")[0]["size"] > 84000
    assert rig.peer("mme1")["transport"] == "sctp"
