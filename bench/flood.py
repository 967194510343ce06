"""A careless CBE. It has no rate limit, so cbcd does all the work that it asks for."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from cbe import Answer, Cap, Cbe, alert, alert_of, check, info
from country import Country

CBE = "other"
RIGHTS = 'message_ids = "4352-4399"; network_wide = true; rate_limit = 0; max_messages = 0;'
FORBIDDEN_ID = 40960

Kind = Callable[[Country, int], tuple[Cap, int]]  # makes the nth alert, with the status it is due
Accepted = tuple[Cap, Answer, Answer]  # the second answer is to its Cancel


def circles(country: Country, _: int) -> tuple[Cap, int]:
    """It is refused for its second block, after the work on its first."""
    return alert_of(info(country.circles(1000)), info(country.town(), message_id=FORBIDDEN_ID)), 403


def large(country: Country, number: int) -> tuple[Cap, int]:
    message_id, status = (FORBIDDEN_ID, 403) if number % 2 else (0, 200)
    return alert(country.town(), audio_octets=7_700_000, message_id=message_id), status


def small(country: Country, _: int) -> tuple[Cap, int]:
    return alert(country.town()), 200


def post(site: Path, host: str, country: Country, kind: Kind, count: int,
         connections: int) -> tuple[int, list[Accepted]]:
    """Returns when the first was posted, and those that were accepted, without their text."""
    alerts = [kind(country, number) for number in range(count)]
    cbes = [Cbe(site, host, CBE) for _ in range(connections)]
    accepted: list[Accepted] = []

    def post_share(number: int) -> None:
        cbe = cbes[number]
        for cap, status in alerts[number::connections]:
            answer = cbe.post(cap)
            check(answer.status == status, f"the flood got {answer.status}: {answer.note}")
            if status == 200:
                accepted.append((replace(cap, text=""), answer, cbe.post(cap.cancel())))
        cbe.hang_up()

    began_ns = time.time_ns()
    with ThreadPoolExecutor(connections) as threads:
        list(threads.map(post_share, range(connections)))
    return began_ns, accepted
