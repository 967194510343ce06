"""A made-up network: masts on a square grid, each with one cell of every technology in use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

SOUTH, WEST = 30.0, 130.0
STEP = 0.01  # degrees between masts, about 1 km
RADIUS = 700  # metres, so that neighbours overlap
AREA_CELLS = 250  # in a tracking or location area
NODE_CELLS = 5  # of an eNB or gNB

PEER_SETTINGS = {
    "GSM": 'protocol = "cbsp";',
    "UMTS": 'protocol = "sabp";',
    "LTE": 'protocol = "sbc";',
    "NR": 'protocol = "sbc"; pws_iwf = true;',
    "AMF": 'protocol = "n50"; security = "both";',
}


def polygon(south: float, west: float, size: float, corners: int = 40) -> str:
    """A round one in a square of that size. All three are counted in masts."""
    angles = [2 * math.pi * (corner % corners) / corners for corner in range(corners + 1)]
    return "<polygon>" + " ".join(
        f"{SOUTH + STEP * (south + size / 2 * (1 + math.sin(angle))):.5f},"
        f"{WEST + STEP * (west + size / 2 * (1 + math.cos(angle))):.5f}"
        for angle in angles) + "</polygon>"


@dataclass(frozen=True)
class Country:
    cells: int
    peers: int
    technologies: tuple[str, ...] = ("GSM", "UMTS", "LTE", "NR")
    amfs: bool = False  # for NR, in place of PWS-IWFs

    @property
    def masts(self) -> int:
        return self.cells // len(self.technologies)

    @property
    def width(self) -> int:
        return math.ceil(math.sqrt(self.masts))

    @property
    def regions(self) -> int:
        """Each is a band of masts with one peer for each technology."""
        return self.peers // len(self.technologies)

    def everything(self, corners: int = 40) -> str:
        return polygon(-self.width / 2, -self.width / 2, 2 * self.width, corners)

    def town(self) -> str:
        """About 30 masts in the middle."""
        return polygon(self.width / 2, self.width / 2, 5, corners=8)

    def circles(self, count: int) -> str:
        """Of 1 km, on masts next to each other, so that they overlap."""
        return "".join(f"<circle>{SOUTH + STEP * (n // 40):.2f},{WEST + STEP * (n % 40):.2f} 1"
                       "</circle>" for n in range(count))

    def peer_entries(self) -> Iterator[str]:
        for region in range(self.regions):
            for technology in self.technologies:
                kind = "AMF" if self.amfs and technology == "NR" else technology
                yield f'name = "{technology}-{region}"; {PEER_SETTINGS[kind]}'

    def cell_rows(self) -> Iterator[str]:
        yield "peer,rat,mcc,mnc,area,cell,node,lat,lon,radius_m\n"
        masts, width, regions = self.masts, self.width, self.regions
        for mast in range(masts):
            place = f"{SOUTH + STEP * (mast // width):.2f},{WEST + STEP * (mast % width):.2f}"
            region, area = mast * regions // masts, 1 + mast // AREA_CELLS
            # The numbers of real nodes say nothing of their areas, so these are shuffled.
            node, sector = mast // NODE_CELLS * 48271 % 2**20, mast % NODE_CELLS
            for technology in self.technologies:
                cell = (f"{node * 256 + sector},{node}" if technology in ("LTE", "NR")
                        else f"{mast % 65536},")
                yield f"{technology}-{region},{technology},001,01,{area},{cell},{place},{RADIUS}\n"
