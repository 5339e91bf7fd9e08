"""What a person's earlier years tell of a draw that the run does not record."""

from dataclasses import dataclass


@dataclass(slots=True)
class Draw:
    """A uniform draw that is known to lie between two bounds."""

    low: float = 0.0
    high: float = 1.0

    def chance_below(self, share: float) -> float:
        if self.high <= self.low:
            return float(self.high <= share)
        return min(max((share - self.low) / (self.high - self.low), 0.0), 1.0)

    def learn(self, share: float, is_below: bool) -> None:
        self.low, self.high = (self.low, min(self.high, share)) if is_below else (max(self.low, share), self.high)
