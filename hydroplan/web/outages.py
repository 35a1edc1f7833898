"""A unit that is out or derated for some hours of one day, as the form has it."""

import re
from dataclasses import dataclass, replace

MIDNIGHT = "00:00"
#: What the form offers, and how `--unavailable` or `--derate` says it.
KINDS = {
    "out": ("is out", ""),
    "no-pump": ("cannot pump", ":pump"),
    "no-generate": ("cannot generate", ":generate"),
    "derated": ("is derated to", ""),
    "derated-pump": ("pumps at most", ":pump"),
    "derated-generate": ("generates at most", ":generate"),
}


@dataclass(frozen=True)
class Outage:
    unit: str = ""
    kind: str = "out"
    mw: str = ""
    start: str = MIDNIGHT
    end: str = ""  # until further notice

    @property
    def derates(self) -> bool:
        return self.kind.startswith("derated")

    @property
    def option(self) -> str:
        when = f"@{self.start}-{self.end}" if self.end else "" if self.start == MIDNIGHT else f"@{self.start}"
        return f"{self.unit}{KINDS[self.kind][1]}{f'={self.mw}' * self.derates}{when}"

    @property
    def fault(self) -> str:
        if self.derates and not re.fullmatch(r"\d+\.?\d*", self.mw):
            return "Give the MW that the unit has left, such as 100 or 87.5."
        if self.end and self.end <= self.start:
            return "It ends before it starts. If it lasts past midnight, choose “further notice”."
        return ""

    def __str__(self) -> str:
        what = f"{self.unit} {KINDS[self.kind][0]}{f' {self.mw} MW' * self.derates}"
        return f"{what} from {self.start} until {self.end or 'further notice'}"


def past_midnight(outages: list[Outage]) -> list[Outage]:
    return [replace(outage, start=MIDNIGHT) for outage in outages if not outage.end]
