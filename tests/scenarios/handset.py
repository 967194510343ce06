"""A second verifier, written from docs/dev/signing.md, that shares no code with cbcd."""

import hashlib
import hmac

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, utils

P = 2**224 - 2**96 + 1
G = ec.derive_private_key(1, ec.SECP224R1()).public_key().public_numbers()


def _add(a, b):
    if a is None or b is None:
        return a or b
    if a[0] == b[0] and a != b:
        return None
    rise, run = (3 * a[0] ** 2 - 3, 2 * a[1]) if a == b else (b[1] - a[1], b[0] - a[0])
    slope = rise * pow(run, -1, P)
    x = (slope**2 - a[0] - b[0]) % P
    return x, (slope * (a[0] - x) - a[1]) % P


def _times(scalar, point):
    total = None
    for bit in bin(scalar)[2:]:
        total = _add(_add(total, total), point if bit == "1" else None)
    return total


def rel8_is_good(key, nsuc, ie, message_id, serial, warning_type):
    """`key` is an entry of the trust file."""
    public = serialization.load_pem_public_key(key["rel8_public_pem"].encode()).public_numbers()
    signed = b"PWS1\x01" + ie[:8] + b"".join(
        number.to_bytes(2, "big") for number in (nsuc, message_id, serial, warning_type))
    mac, s = ie[8:22], int.from_bytes(ie[22:50], "big")
    e = int.from_bytes(hashlib.sha256(mac + signed).digest(), "big") >> 33
    x, y = _add(_times(s, (G.x, G.y)), _times(e, (public.x, P - public.y)))
    point = bytes([2 + y % 2]) + x.to_bytes(28, "big")
    secret = hashlib.sha256(point + b"\0\0\0\1PWS1 keyed MAC").digest()
    return hmac.digest(secret, signed, "sha256")[:14] == mac


def ecdsa_is_good(key, block, message_id, serial, rest):
    """`rest` is what the block's scope signs after the serial number."""
    signed = b"PWS1" + block[:11] + message_id.to_bytes(2, "big") + serial.to_bytes(2, "big") + rest
    r, s = int.from_bytes(block[11:43], "big"), int.from_bytes(block[43:75], "big")
    try:
        serialization.load_pem_public_key(key["public_pem"].encode()).verify(
            utils.encode_dss_signature(r, s), signed, ec.ECDSA(hashes.SHA256()))
    except InvalidSignature:
        return False
    return True


def blocks_of(extended_ie):
    blocks = []
    while extended_ie:
        end = 2 + int.from_bytes(extended_ie[:2], "big")
        blocks.append(extended_ie[2:end])
        extended_ie = extended_ie[end:]
    return blocks


def content_rest(dcs, cb_data, coordinates=b""):
    """What scope 2 signs after the serial number."""
    return bytes([dcs]) + b"".join(
        len(field).to_bytes(2, "big") + field for field in (cb_data, coordinates))


def quick_tag_is_good(quick_tags, block, message_id, serial, warning_type):
    """`quick_tags` is that list of the trust file."""
    signed = b"PWS1" + block[:3] + b"".join(
        number.to_bytes(2, "big") for number in (message_id, serial, warning_type))
    return block[:2] == b"\x11\x06" and any(
        block[2] == entry["epoch"]
        and block[3:] == hmac.digest(bytes.fromhex(entry["secret"]), signed, "sha256")[:4]
        for entry in quick_tags)


def announced_pkids(dcs, cb_data):
    """The current PKID and any next one; None unless the content is a key announcement."""
    octets = b"".join(cb_data[1 + 83 * page:][:82] for page in range(cb_data[0]))
    size = int.from_bytes(octets[1:3], "big")
    if (dcs, octets[0]) != (0x44, 5) or size not in (1, 2) or any(octets[3 + size:]):
        return None
    return list(octets[3:3 + size])
