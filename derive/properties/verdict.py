"""What the check of somebody's formula finds."""

import textwrap
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Verdict:
    """True in a test if the formula agrees. If not, `point` is where it differs most."""

    agrees: bool
    what: str  # such as "the pdf of weibull"
    points: int  # how many were compared
    proved: bool = False
    digits: int = 0  # of agreement, at the worst point
    point: dict[str, float] = field(default_factory=dict)
    given: float | None = None  # NaN if the formula has no real value there
    expected: float | None = None
    hint: str = ""
    condition: str = ""  # outside it, the property is infinite or undefined

    def __bool__(self) -> bool:
        return self.agrees

    def __str__(self) -> str:
        if self.agrees:
            how = "proved" if self.proved else f"to {self.digits} digits at {self.points} points"
            lines = [f"The formula agrees with {self.what}: {how}."]
        else:
            where = ", ".join(f"{name}={value:.12g}" for name, value in self.point.items())
            given = f"{self.given:.12g}" if self.given == self.given else "no real value"
            lines = [
                f"The formula differs from {self.what}{' at ' * bool(where)}{where}:",
                f"  formula  {given}",
                f"  correct  {self.expected:.12g}",
            ]
        lines += [self.hint, self.condition and f"It exists only where {self.condition}."]
        return "\n".join(textwrap.fill(line, 80) for line in lines if line)
