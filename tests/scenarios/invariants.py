"""What must hold once the campaign's network has settled. Each check yields what is wrong."""

from territory import CROWD, LISTED, UNLISTED
from model import PRIMARY_SECONDS

CELLS = {cell.label: cell for cell in LISTED + UNLISTED + CROWD}
PARTS = {"primary": {"primary"}, "text": {"content"}, "primary and text": {"primary", "content"}}


def short(text):
    return (text or "").split(".")[0]


def unwarned_phones(campaign):
    """A phone in a warning's area and in a working cell has shown it, if its country lets it."""
    shown = campaign.shown()
    for warning in campaign.warnings:
        for phone in campaign.phones:
            if (warning.area.holds(phone) and campaign.can_reach(phone.cell, warning.area)
                    and (phone.name not in warning.hidden_on or phone.can_look_again)):
                yield from (f"unwarned: {phone} has not shown {short(message.text)!r}"
                            for message in warning.messages
                            if phone.sim.shows(message) and (phone.name, message.text) not in shown)


def is_part_of(entry, warning, now):
    if entry["part"] == "primary":
        return warning.is_etws and now <= warning.changed + PRIMARY_SECONDS
    return any((message.message_id, message.text) == (entry["message_id"], entry["text"])
               for message in warning.messages)


def stray_broadcasts(campaign, air):
    """No cell holds a warning that has ended, or one for another area, or a trigger for such."""
    on_air = [{name: entry[name] for name in ("message_id", "serial")} for entry in air]
    for entry in air:
        what = f"{entry['part']} of {entry['message_id']}/{entry['serial']:#x}"
        if entry["control"]:
            yield from (f"stray: the {what} names {message}, which is not on air"
                        for message in entry["control"]["messages"] if message not in on_air)
            continue
        areas = [warning.area for warning in campaign.warnings
                 if is_part_of(entry, warning, campaign.rig.now())]
        cells = [cell for cell in entry["cells"]
                 if not any(area.allows(CELLS[cell]) for area in areas)]
        if cells:
            yield (f"stray: the {what}, {short(entry['text'])!r}, "
                   f"{'is not for' if areas else 'has ended, but is in'} {cells[:5]}")


def false_reports_of(warning, air):
    """An update may keep the serial number, so a stopped message may be on air as a live one."""
    live = {(message["message_id"], message["serial"]) for message in warning["messages"]
            if message["state"] == "live"}
    for message in warning["messages"]:
        name = message["message_id"], message["serial"]
        parts = {part: {cell for entry in air for cell in entry["cells"]
                        if (entry["message_id"], entry["serial"], entry["part"]) == (*name, part)}
                 for part in ("primary", "content")}
        succeeded = message["state"] != "live" and name in live
        for delivery in message["deliveries"]:
            claimed = PARTS[delivery["part"]]
            for cell in delivery["cells"]:
                has = {part for part in claimed if cell["cell"] in parts[part]}
                if (cell["state"] == "scheduled" and has != claimed
                        or cell["state"] == "stopped" and has and not succeeded):
                    yield (f"false report: warning {warning['id']} has the {delivery['part']} of "
                           f"{message['state']} {name[0]}/{name[1]:#x} {cell['state']} in "
                           f"{cell['cell']}, which broadcasts {sorted(has) or 'none of it'}")


def false_reports(rig, air, numbers):
    """Every `scheduled` and `stopped` in those warnings is so in the lab."""
    for number in numbers:
        yield from false_reports_of(rig.ctl("warning", "show", number), air)
