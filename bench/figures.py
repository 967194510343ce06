"""What a row has found, and how that is printed."""

import math
import statistics
from dataclasses import dataclass, field

ENOUGH_FOR_P99 = 100


def milliseconds(value: float) -> str:
    return f"{value:.{3 if value < 1 else 2 if value < 10 else 1 if value < 100 else 0}f} ms"


@dataclass
class Series:
    name: str
    ms: list[float] = field(default_factory=list)
    unit: str = "ms"  # or none, for a count

    @property
    def median(self) -> float:
        return statistics.median(self.ms)

    @property
    def p99(self) -> float:
        """By nearest rank."""
        return sorted(self.ms)[math.ceil(0.99 * len(self.ms)) - 1]

    @property
    def worst(self) -> float:
        return max(self.ms)

    def _text(self, value: float) -> str:
        return milliseconds(value) if self.unit else f"{value:.1f}"

    def __str__(self) -> str:
        p99 = self._text(self.p99) if len(self.ms) >= ENOUGH_FOR_P99 else "-"
        return (f"{self.name:<44}{self._text(self.median):>10}{p99:>10}"
                f"{self._text(self.worst):>10}{len(self.ms):>8}")


HEADINGS = f"{'':<44}{'median':>10}{'99th':>10}{'worst':>10}{'samples':>8}"


@dataclass(frozen=True)
class Target:
    name: str
    value: float
    limit: float
    unit: str = "times"

    @property
    def met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        return (f"{'met' if self.met else 'MISSED':<7}{self.name}: {self.value:.2f} {self.unit}"
                f" (at most {self.limit:g})")


@dataclass(frozen=True)
class Result:
    size: str
    series: list[Series]  # the first is the row's time
    memory: float  # the most that was resident, in MiB
    targets: list[Target]
    grows: bool = True  # False if a tenth is only fewer samples

    def lines(self) -> list[str]:
        return [f"{self.size}: {self.memory:.1f} MiB", *(f"  {one}" for one in self.series)]


def growth(tenth: Result, full: Result) -> list[Target]:
    if not full.grows:
        return []
    times = full.series[0].median / tenth.series[0].median
    return [Target("time, over that of a tenth", times, 10),
            Target("whole memory, over that of a tenth", full.memory / tenth.memory, 10)]
