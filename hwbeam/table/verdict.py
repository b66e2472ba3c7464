"""What became of each requirement."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby


class Outcome(StrEnum):
    """What became of a requirement. Only MET passes.

    Attributes:
        MET: The figure is within its limit.
        MISSED: It is past its limit.
        NOT_CHECKED: There is no telling.

    Example:
        >>> [str(outcome) for outcome in hwbeam.Outcome]
        ['met', 'missed', 'not checked']
    """

    MET = "met"
    MISSED = "missed"
    NOT_CHECKED = "not checked"


@dataclass(frozen=True)
class Check:
    """One requirement, held against one beam or filter.

    Attributes:
        name: The beam's or the filter's.
        requirement: Its key in the design, such as "sidelobe".
        outcome: Met, missed or not checked.
        reason: The figure and its limit, or why there is no telling.

    Example:
        >>> print(hwbeam.Check("a", "gain", hwbeam.Outcome.NOT_CHECKED, "the cut is too short"))
        gain not checked: the cut is too short
    """

    name: str
    requirement: str
    outcome: Outcome
    reason: str

    def __str__(self) -> str:
        if self.outcome == Outcome.NOT_CHECKED:
            return f"{self.requirement} not checked: {self.reason}"
        return self.reason


@dataclass(frozen=True)
class Verdict:
    """The outcome of all checks on a table or on a measured beam. It is true if all are met.

    Attributes:
        met: How many checks are met.
        problems: Those that are missed or not checked.

    Example:
        >>> verdict = hwbeam.build("examples/panel.toml").verdict
        >>> verdict.passed, verdict.met, verdict.problems
        (True, 12, ())
    """

    met: int = 0
    problems: tuple[Check, ...] = ()

    @classmethod
    def of(cls, checks: Iterable[Check]) -> "Verdict":
        """Internal: the verdict that these checks add up to."""
        listed = list(checks)
        problems = tuple(check for check in listed if check.outcome != Outcome.MET)
        return cls(len(listed) - len(problems), problems)

    @property
    def passed(self) -> bool:
        """Whether no requirement is missed or unchecked."""
        return not self.problems

    @property
    def outcome(self) -> Outcome:
        """MISSED if any requirement is, else NOT_CHECKED if any is or there is none, else MET."""
        if any(check.outcome == Outcome.MISSED for check in self.problems):
            return Outcome.MISSED
        return Outcome.NOT_CHECKED if self.problems or not self.met else Outcome.MET

    @property
    def lines(self) -> list[str]:
        """A line for each beam or filter that has a problem."""
        groups = groupby(self.problems, key=lambda check: check.name)
        return [f"{name!r}: {'; '.join(map(str, checks))}" for name, checks in groups]

    def __bool__(self) -> bool:
        return self.passed
