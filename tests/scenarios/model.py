"""Seeded streams of alerts, and what must hold on the air under them. CBCD_SEED is the seed."""

import collections
import http.client
import os
import random
import time

from cap import Alert, named
from process import until
from rig import ALL_CELLS

SEED = int(os.environ.get("CBCD_SEED", 1))
PRIMARY_SECONDS = 300


class Model:
    """What should be on air, worked out from the alerts alone."""

    def __init__(self, seed, etws_share):
        self.random = random.Random(seed)
        self.etws_share = etws_share
        self.warnings = []  # oldest change first
        self.texts = 0
        self.clock = 0

    def choose_area(self):
        if self.random.random() < 0.2:
            return {"cells": ALL_CELLS, "area": named("network")}
        cells = self.random.sample(sorted(ALL_CELLS), self.random.randint(1, 9))
        return {"cells": set(cells), "area": named(*cells)}

    def choose_text(self):
        self.texts += 1
        return {"text": f"Text {self.texts}"}

    def enter(self, warning, make):
        what = {name: warning[name] for name in {"text", "area", "etws", "expires"} & set(warning)}
        self.warnings.append(dict(warning, alert=make(**what), since=self.clock))
        return self.warnings[-1]["alert"]

    def next_message(self):
        """An alert, update or cancel, which the model then takes as done."""
        if len(self.warnings) < self.random.randint(1, 5):
            new = {**self.choose_text(), **self.choose_area(), "expires": time.time() + 80000}
            if self.random.random() < self.etws_share:
                new["etws"] = self.random.choice(["earthquake", "tsunami"])
            return self.enter(new, Alert)
        old = self.warnings.pop(self.random.randrange(len(self.warnings)))
        if self.random.random() < 0.4:
            return old["alert"].cancel()
        changes = self.random.choice([
            self.choose_text(), {**self.choose_text(), **self.choose_area()},
            *([] if "etws" in old else [self.choose_area(), {"expires": old["expires"] + 1}])])
        return self.enter({**old, **changes}, old["alert"].update)

    def air(self):
        air = collections.defaultdict(set)
        free = set(ALL_CELLS)  # of any ETWS
        for warning in reversed(self.warnings):
            cells = warning["cells"] & free if "etws" in warning else warning["cells"]
            air[warning["text"]] |= cells
            if "etws" in warning:
                free -= cells
                if self.clock - warning["since"] < PRIMARY_SECONDS:
                    air[f"[{warning['etws']}]"] |= cells
        return {name: cells for name, cells in air.items() if cells}


def post_until_answered(rig, alert):
    """As a CBE would: after no answer, sending again is always safe."""
    def attempt():
        try:
            return rig.post(alert)
        except (OSError, http.client.HTTPException):
            return None

    answer = until(attempt, "an answer")
    assert answer.status in (200, 202), answer.note


def assert_one_alert_an_nsuc(rig):
    texts = collections.defaultdict(set)
    for warning in rig.lab.seen("warning"):
        assert warning["verdict"] == "authenticated", warning
        if warning["text"]:
            texts[warning["nsuc"]].add(warning["text"])
    assert {len(each) for each in texts.values()} == {1}


def assert_nothing_revived(rig, ended_at):
    """`ended_at` has, for each text, a place in the events after which it must not start."""
    for place, event in enumerate(rig.lab.lines):
        if event["event"] == "warning":
            assert place < ended_at.get(event["text"], place + 1), event
