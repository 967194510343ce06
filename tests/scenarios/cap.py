"""Writes CAP for the scenarios."""

import itertools
import time
from datetime import datetime, timezone
from xml.sax.saxutils import escape

WEST = "<circle>35.0,139.0 10</circle>"  # the two towns of the sample site
EAST = "<circle>35.0,139.33 10</circle>"

_numbers = itertools.count(1)


def named(*areas):
    return "".join(f"<geocode><valueName>cbc:area</valueName><value>{area}</value></geocode>"
                   for area in areas)


def stamp(seconds):
    return datetime.fromtimestamp(int(seconds), timezone.utc).isoformat()


def info(text="Flood. Go to higher ground.", area=WEST, language="en", expires=None,
         effective=None, **parameters):
    """Keyword arguments such as etws= and message_id= become cbc: parameters."""
    times = "".join(f"<{name}>{stamp(value)}</{name}>"
                    for name, value in (("effective", effective), ("expires", expires)) if value)
    pairs = "".join(f"<parameter><valueName>cbc:{name.replace('_', '-')}</valueName>"
                    f"<value>{value}</value></parameter>" for name, value in parameters.items())
    description = f"<description>{escape(text)}</description>" if text else ""
    return (f"<info><language>{language}</language><category>Met</category><event>Event</event>"
            "<urgency>Immediate</urgency><severity>Extreme</severity>"
            f"<certainty>Observed</certainty>{times}{description}{pairs}"
            f"<area><areaDesc>Somewhere</areaDesc>{area}</area></info>")


class Alert:
    def __init__(self, infos=None, kind="Alert", references=(), status="Actual", sent=None,
                 identifier=None, sender="authority@example.org", **one_info):
        self.identifier = identifier or f"alert-{next(_numbers)}"
        self.sent = int(sent or time.time())
        self.reference = f"{sender},{self.identifier},{stamp(self.sent)}"
        if infos is None:
            infos = [info(**one_info)]
        names = " ".join(alert.reference for alert in references)
        self.body = (
            '<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">'
            f"<identifier>{self.identifier}</identifier><sender>{sender}</sender>"
            f"<sent>{stamp(self.sent)}</sent><status>{status}</status><msgType>{kind}</msgType>"
            "<scope>Public</scope>" + (f"<references>{names}</references>" if names else "")
            + "".join(infos) + "</alert>").encode()

    def update(self, **what):
        return Alert(**{"kind": "Update", "references": [self], "sent": self.sent + 1, **what})

    def cancel(self, **what):
        return self.update(infos=[], kind="Cancel", **what)


def box(west, east, south=34.95, north=35.05):
    corners = [(south, west), (south, east), (north, east), (north, west), (south, west)]
    return "<polygon>" + " ".join(f"{lat},{lon}" for lat, lon in corners) + "</polygon>"
