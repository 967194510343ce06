"""Seeded alerts, moving phones and faults of the network, with the invariants after each step."""

import dataclasses
import itertools
import random
import signal
import threading
import time

import invariants
from cap import Alert
from territory import (CROWD, FENCES_KM, LISTED, MAX_PDU, PEERS, SIMS, SPOTS_KM, TOWNS, TSUNAMI,
                       TWINS, UNLISTED, Area, LiveWarning, Message, Phone)
from model import PRIMARY_SECONDS, post_until_answered

MOST_WARNINGS = 4
LIFE = 80000  # seconds
LONG_TEXT = " Keep away from the river." * 33  # ten pages
# The seconds that pass between looks at the invariants: ten minutes, or three rounds of triggers.
SETTLING = (0, 0, 1, 2, 4, 8, 15) + (30,) * 19
# A CBC must ignore a second restart of a cell soon after the first.
BETWEEN_RESTARTS = 30


class Campaign:
    def __init__(self, rig, seed):
        self.rig = rig
        self.random = random.Random(seed)
        self.texts = itertools.count(1)
        self.warnings = []  # those that are live
        self.unlisted = list(UNLISTED)
        self.failed = set()
        self.omitted = set()
        self.open_numbers = set()  # cbcd's numbers of the warnings whose reports can still change
        self.history = [f"CBCD_SEED={seed}"]
        self.phones = [Phone(f"p{n}", self.random.choice(SIMS), cell, km) for n, (cell, km)
                       in enumerate(itertools.product(LISTED + UNLISTED, SPOTS_KM))]

    def start(self):
        # With `security` set, a slow machine cannot make cbcd doubt the extended IE.
        self.rig.set_peers(PEERS, mme1=f'security = "both"; max_pdu = {MAX_PDU};',
                           iwf1='security = "both"; pws_iwf = true;', rnc1='security = "both";',
                           amf1='security = "both";',
                           bsc1='security = "both"; repetition_coding = "plain";')
        self.rig.edit('profile = "generic"', 'profile = "us-wea"')  # which sends triggers
        self.rig.configure(f"warnings = {{ primary_duration = {PRIMARY_SECONDS}; }};")
        self.write_cell_file()
        self.rig.add_unlisted_cells(*(cell.row for cell in UNLISTED))
        self.rig.start("bsc1 channel osmo-bsc", "rnc1 channel 100", *(
            f"phone {phone.name} attach {phone.cell.label} {phone.sim.mcc} {phone.sim.language} "
            f"{phone.position}" for phone in self.phones))

    def write_cell_file(self):
        self.rig.set_cells(cell.row for cell in LISTED + UNLISTED + CROWD
                           if cell not in self.unlisted)

    def choose_steps(self, rounds):
        """Each round has every kind of step, in another order."""
        steps = [self.send_alert, self.fill_channel, self.send_tsunami, self.widen,
                 self.send_update, self.send_update, self.cancel, self.expire, self.warn_the_city,
                 self.move_phones, self.list_a_cell, self.restart_cells, self.fail_cells,
                 self.omit_cells, self.lose_a_peer, self.lose_an_mme_for_days,
                 self.return_enbs_late, self.crash]
        return [step for _ in range(rounds) for step in self.random.sample(steps, len(steps))]

    def run(self, steps):
        self.start()
        for step in steps:
            self.note(f"-- {step.__name__}")
            step()
            self.settle()
        self.note("-- the end")
        while self.warnings:
            self.cancel()
        self.open_numbers = {warning["id"] for warning in self.rig.ctl("warning", "list", "--all")}
        self.settle()

    def note(self, text):
        self.history.append(f"{self.rig.clock:6} {text}")

    def do(self, command):
        self.note(command)
        self.rig.lab.do(command)

    # What the invariants ask.

    def shown(self):
        return {(event["name"], event["text"]) for event in self.rig.lab.seen("phone", shown=True)}

    def can_reach(self, cell, area):
        return cell not in self.failed | self.omitted and (
            cell not in self.unlisted or area.reaches_unlisted(cell))

    def problems(self, exhaustive):
        """Asking cbcd takes time, so that waits until the air is right or the time is up."""
        air = self.rig.lab.do("air")["air"]
        found = [*invariants.unwarned_phones(self), *invariants.stray_broadcasts(self, air)]
        if found and not exhaustive:
            return found
        numbers = {warning["id"] for warning in self.rig.ctl("warning", "list")}
        found += list(invariants.false_reports(self.rig, air, sorted(self.open_numbers | numbers)))
        self.open_numbers = numbers | (self.open_numbers if found else set())
        return found

    def await_quiet(self):
        """Moving the clock while a request is on its way would be a time-out."""
        lines = None
        while lines != len(self.rig.lab.lines):
            lines = len(self.rig.lab.lines)
            time.sleep(0.03)

    def pass_time(self, seconds):
        self.await_quiet()
        if seconds:
            self.rig.pass_time(seconds, lab=True)
            self.await_quiet()

    def settle(self):
        for seconds in SETTLING:
            self.pass_time(seconds)
            if not self.problems(exhaustive=False):
                return
        problems = self.problems(exhaustive=True)
        kinds = itertools.groupby(problems, lambda problem: problem.split(":")[0])
        assert not problems, "\n".join([
            *(problem for _, some in kinds for problem in itertools.islice(some, 4)),
            f"{len(problems)} in all, after:", self.history[0], *self.history[1:][-40:]])

    # Alerts.

    def choose_area(self):
        kind = self.random.random()
        if kind < 0.1:
            return Area()
        if kind < 0.3:
            return Area(cells=tuple(self.random.sample(LISTED, 10)))
        towns = self.random.sample(sorted(TOWNS), self.random.randint(1, 2))
        return Area(fences=tuple((town, self.random.choice(FENCES_KM)) for town in towns))

    def reworded(self, messages):
        number = next(self.texts)
        return [dataclasses.replace(message, text=f"Text {number} {message.language}."
                                    + message.text.partition(".")[2]) for message in messages]

    def note_hidden(self):
        for warning in self.warnings:
            warning.hidden_on |= {
                phone.name for phone in self.phones if phone.cell.has_coordinates
                and warning.area.allows(phone.cell) and not warning.area.holds(phone)
                and not warning.is_etws}

    def post(self, warning):
        make = warning.alert.update if warning.alert else Alert
        warning.alert = make(infos=warning.infos())
        warning.changed = self.rig.now()
        self.note_hidden()
        area = warning.area.fences or [cell.label for cell in warning.area.cells] or "network"
        names = [(each.message_id, invariants.short(each.text)) for each in warning.messages]
        self.note(f"{warning.alert.identifier}: {names} in {area}")
        post_until_answered(self.rig, warning.alert)

    def add(self, messages, area):
        if len(self.warnings) == MOST_WARNINGS:
            self.cancel()
        self.warnings.append(LiveWarning(self.reworded(messages), area, self.rig.now() + LIFE))
        self.post(self.warnings[-1])
        return self.warnings[-1]

    def send_alert(self, area=None):
        main = self.random.choice(sorted(TWINS))
        messages = [Message(main, "en", ""), Message(TWINS[main], "de", "")]
        return self.add(messages[:self.random.randint(1, 2)], area or self.choose_area())

    def fill_channel(self):
        """A routine alert takes 30 of the 32 slots of a minute, and then a grave one comes."""
        area = self.choose_area()
        self.do(f"rnc1 channel {self.random.choice([60, 100])}")
        self.add([Message(4396, "en", f".{LONG_TEXT}"), Message(4397, "de", f".{LONG_TEXT}"),
                  Message(4397, "fr", f".{LONG_TEXT}")], area)
        self.add([Message(4370, "en", f".{LONG_TEXT}")], area)

    def send_tsunami(self, area=None):
        """A cell holds one ETWS warning, so the last is cancelled first."""
        for warning in [warning for warning in self.warnings if warning.is_etws]:
            self.cancel(warning)
        self.add([Message(TSUNAMI, "en", "")], area or self.choose_area())

    def choose_warning(self):
        return self.random.choice(self.warnings) if self.warnings else self.send_alert()

    def update(self, warning, area, reword=False):
        if reword or area.gains_on(warning.area):
            warning.hidden_on.clear()
        if reword:
            warning.messages = self.reworded(warning.messages)
        warning.area = area
        self.post(warning)

    def send_update(self):
        warning = self.choose_warning()
        change = self.random.choice(["text", "area", "both", "expiry"])
        warning.expires += change == "expiry"
        self.update(warning, self.choose_area() if change in ("area", "both") else warning.area,
                    reword=change in ("text", "both"))

    def widen(self):
        town = self.random.choice(sorted(TOWNS))
        warning = self.send_alert(Area(fences=((town, min(FENCES_KM)),)))
        self.settle()
        self.update(warning, Area(fences=((town, max(FENCES_KM)),)))

    def cancel(self, warning=None):
        warning = warning or self.choose_warning()
        self.warnings.remove(warning)
        self.note(f"cancel {warning.alert.identifier}")
        post_until_answered(self.rig, warning.alert.cancel())

    def expire(self):
        warning = self.choose_warning()
        warning.expires = self.rig.now() + PRIMARY_SECONDS
        self.post(warning)
        self.pass_time(PRIMARY_SECONDS + 1)
        self.warnings.remove(warning)

    def warn_the_city(self):
        """The write names a tracking area, which has an unlisted cell. Then the warning ends."""
        warning = self.send_alert(Area(fences=(("city", max(FENCES_KM)),)))
        self.settle()
        if self.random.random() < 0.5:
            self.crash()
        if warning in self.warnings:
            self.cancel(warning)

    def send_any(self):
        self.random.choice([self.send_alert, self.send_update, self.cancel, self.cancel])()

    # Phones and the network.

    def move_phones(self):
        """Half of them stay in their cells, so that only a trigger can make them look again."""
        if not any(warning.hidden_on for warning in self.warnings):
            self.send_alert(Area(fences=((self.random.choice(sorted(TOWNS)), min(FENCES_KM)),)))
            self.settle()
        for phone in self.phones:
            if self.random.random() < 0.5:
                phone.km, = set(SPOTS_KM) - {phone.km}
            else:
                phone.cell = self.random.choice(LISTED + UNLISTED)
            self.rig.lab.phone(phone.name, f"move {phone.cell.label} {phone.position}")
        self.note_hidden()

    def list_a_cell(self):
        """The city's LTE sector stays unlisted, for the writes that name its tracking area."""
        cells = [cell for cell in self.unlisted if (cell.town, cell.peer) != ("city", "mme1")]
        for cell in self.random.sample(cells, min(3, len(cells))):
            self.note(f"list {cell.label}")
            self.unlisted.remove(cell)
        self.write_cell_file()
        self.rig.ctl("config", "reload")

    def choose_cells(self, peers=PEERS):
        peer = self.random.choice(peers)
        cells = [cell for cell in LISTED if cell.peer == peer]
        cells = self.random.sample(cells, self.random.randint(1, len(cells)))
        return peer, cells, " ".join(cell.label for cell in cells)

    def restart(self, peer, labels):
        self.pass_time(BETWEEN_RESTARTS)
        self.rig.await_peers(peer)
        self.do(f"{peer} restart {labels}")

    def restart_cells(self):
        peer, _, labels = self.choose_cells()
        self.restart(peer, labels)

    def fail_cells(self):
        peer, cells, labels = self.choose_cells()
        self.rig.await_peers(peer)
        self.do(f"{peer} fail {labels}")
        self.failed.update(cells)
        self.send_any()
        self.settle()
        self.restart(peer, labels)
        self.failed.clear()

    def omit_cells(self):
        """Not at the AMF, since cbcd gives up on a gNB that keeps naming no cell."""
        peer, cells, labels = self.choose_cells(("mme1", "iwf1"))
        self.do(f"{peer} omit on {labels}")
        self.omitted.update(cells)
        self.send_alert()
        self.settle()
        self.do(f"{peer} omit off")
        self.omitted.clear()

    def lose_a_peer(self, peer=None):
        peer = peer or self.random.choice(PEERS)
        self.do(f"{peer} off")
        self.send_any()
        self.send_any()
        self.bring_back(peer)

    def lose_an_mme_for_days(self):
        """Every text runs out meanwhile, but a primary notification in LTE has no count."""
        peer = self.random.choice(["mme1", "iwf1", "amf1"])
        self.send_tsunami(Area(fences=((self.random.choice(sorted(TOWNS)), max(FENCES_KM)),)))
        self.settle()
        self.do(f"{peer} off")
        self.pass_time(3 * LIFE)
        self.warnings.clear()
        self.pass_time(BETWEEN_RESTARTS)
        self.bring_back(peer)

    def bring_back(self, peer):
        start = self.rig.lab.mark()
        self.do(f"{peer} on")
        self.rig.lab.next("link", start, peer=peer, state="up")
        self.rig.await_peers(peer)

    def return_enbs_late(self):
        peer = self.random.choice(["mme1", "iwf1", "amf1"])
        seconds = self.random.choice([5, 20, 50])
        self.do(f"{peer} enbs-late {seconds}")
        self.lose_a_peer(peer)
        self.send_any()
        for _ in range(0, seconds, 10):
            self.pass_time(min(seconds, 10))
        self.do(f"{peer} enbs-late 0")

    def crash(self):
        """While an alert is on its way, which the CBE then sends again."""
        def crash_and_restart():
            self.rig.stop_cbcd(signal.SIGKILL)
            self.rig.start_cbcd()

        killer = threading.Timer(self.random.uniform(0, 0.05), crash_and_restart)
        killer.start()
        try:
            self.send_any()
        finally:
            killer.join()
        self.rig.await_peers(*PEERS)
