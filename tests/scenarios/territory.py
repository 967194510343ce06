"""The towns, cells, phones and warnings of the campaign. Nothing here asks cbcd."""

import dataclasses

from cap import Alert, info, named

LATITUDE = 35.0
TOWNS = {"west": 139.0, "east": 139.33, "city": 139.66}  # their longitudes
SPOTS_KM = (0.3, 2.5)  # north of a town's centre, where phones are
FENCES_KM = (1, 4)
KM_A_DEGREE = 111.2
PEERS = ("mme1", "iwf1", "amf1", "rnc1", "bsc1")

# Under this limit a stop can name each of the city's LTE cells, and a write only their area.
MAX_PDU = 4096
CITY_CELLS = 560

TSUNAMI = 4353
TWINS = {4370: 4383, 4372: 4385, 4378: 4391, 4396: 4397}


@dataclasses.dataclass(frozen=True, order=True)
class Cell:
    town: str
    peer: str
    rat: str
    area: int
    number: int

    @property
    def label(self):
        kind = {"GSM": "cgi", "UMTS": "sai", "LTE": "ecgi", "NR": "ncgi"}[self.rat]
        area = "" if self.has_coordinates else f"{self.area}-"
        return f"{kind}:001-01-{area}{self.number}"

    @property
    def has_coordinates(self):
        return self.rat in ("LTE", "NR")

    @property
    def row(self):
        return (f"{self.peer},{self.rat},001,01,{self.area},{self.number},"
                f"{LATITUDE},{TOWNS[self.town]},3000")


def sectors(sector):
    """One cell of each peer and technology in each town. A town's sectors share their nodes."""
    return [cell for n, town in enumerate(TOWNS, 1) for cell in (
        Cell(town, "mme1", "LTE", n, n << 8 | sector),
        Cell(town, "iwf1", "LTE", 10 + n, 10 + n << 8 | sector),
        Cell(town, "iwf1", "NR", 20 + n, n << 12 | sector),
        Cell(town, "amf1", "LTE", 50 + n, 50 + n << 8 | sector),
        Cell(town, "amf1", "NR", 60 + n, 60 + n << 12 | sector),
        Cell(town, "rnc1", "UMTS", 30 + n, sector),
        Cell(town, "bsc1", "GSM", 40 + n, sector))]


LISTED = sectors(1) + sectors(2)
UNLISTED = sectors(3)
CROWD = [Cell("city", "mme1", "LTE", 3, 100 + n // 4 << 8 | n % 4) for n in range(CITY_CELLS - 2)]


@dataclasses.dataclass(frozen=True)
class Area:
    """Circles, named cells, or with neither the whole network."""

    fences: tuple = ()  # of towns and kilometres
    cells: tuple = ()

    @property
    def cap(self):
        if self.fences:
            return "".join(f"<circle>{LATITUDE},{TOWNS[town]} {km}</circle>"
                           for town, km in self.fences)
        return named(*[cell.label for cell in self.cells] or ["network"])

    def allows(self, cell):
        """Whether the cell may broadcast it."""
        if self.fences:
            return cell.town in dict(self.fences)
        return cell in self.cells or not self.cells

    def reaches_unlisted(self, cell):
        """SABP has no way to say "all cells"."""
        return not self.fences and not self.cells and cell.rat != "UMTS"

    def holds(self, phone):
        return self.allows(phone.cell) and (
            not self.fences or phone.km < dict(self.fences)[phone.cell.town])

    def gains_on(self, old):
        return not self.fences or any(km > dict(old.fences).get(town, 0)
                                      for town, km in self.fences)


@dataclasses.dataclass(frozen=True)
class Message:
    message_id: int
    language: str
    text: str


@dataclasses.dataclass
class LiveWarning:
    messages: list
    area: Area
    expires: int
    alert: Alert = None
    changed: int = 0
    # The phones that may have stored it while they were outside its coordinates.
    hidden_on: set = dataclasses.field(default_factory=set)

    @property
    def is_etws(self):
        return self.messages[0].message_id == TSUNAMI

    def infos(self):
        def block(message):
            kind = {"etws": "tsunami"} if self.is_etws else {"message_id": message.message_id}
            text = f"<parameter><valueName>cbc:text</valueName><value>{message.text}</value>"
            return info(None, self.area.cap, message.language, self.expires, **kind).replace(
                "<area>", f"{text}</parameter><area>")
        return list(map(block, self.messages))


@dataclasses.dataclass(frozen=True)
class Sim:
    """What Android does in one country, for the identifiers that the campaign uses."""

    mcc: str
    language: str
    hears: tuple
    hears_in_its_language: tuple = ()
    hears_triggers: bool = False

    def shows(self, message):
        return message.message_id in self.hears or (
            message.message_id in self.hears_in_its_language and message.language == self.language)


SIMS = (
    Sim("310", "en", (TSUNAMI, 4370, 4372, 4378, 4396), hears_triggers=True),
    Sim("204", "nl", (TSUNAMI, 4370, 4372, 4378, 4383, 4391), hears_triggers=True),
    Sim("262", "de", (4370, 4372, 4378, 4396), hears_in_its_language=tuple(TWINS.values())),
    Sim("440", "ja", (TSUNAMI, 4370, 4372, 4378, 4383, 4385, 4391)),
)


@dataclasses.dataclass
class Phone:
    name: str
    sim: Sim
    cell: Cell
    km: float

    def __str__(self):
        return f"{self.name} (MCC {self.sim.mcc}, {self.km} km out, in {self.cell.label})"

    @property
    def position(self):
        return f"{LATITUDE + self.km / KM_A_DEGREE},{TOWNS[self.cell.town]}"

    @property
    def can_look_again(self):
        return self.sim.hears_triggers and self.cell.has_coordinates
