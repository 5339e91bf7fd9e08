"""Finds where a costly function is 0, in few calls, and tells a root from a jump."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

AIM, ACCEPT = 1e-5, 1e-3
"""Gaps, as shares of what a step of the lever does. Agents make small jumps, so the aim may be out of reach."""
MOST_STEPS, MOST_RETREATS = 20, 8


class _Met(Exception):
    pass


@dataclass
class Search:
    """`gap` gives None for a value that cannot be run."""

    gap: Callable[[float], float | None]
    low: float
    high: float
    whole: bool = False
    tolerance: float | None = None
    rounding: float = 0.0
    """A gap this small is an error of arithmetic."""
    gaps: dict[float, float] = field(default_factory=dict)
    refused: set[float] = field(default_factory=set)

    def run(self, start: float | None) -> None:
        """Looks outwards from `start` for a change of sign, and narrows it. Without `start`, tries the two ends."""
        try:
            if start is None:
                for value in (self.low, self.high):
                    self._try(value)
                start = (self.low + self.high) / 2
            if self.bracket() is None and self._try(start) is not None:
                self._widen(self._rounded(start))
            if (bracket := self.bracket()) is not None:
                self._narrow(*bracket)
        except _Met:
            pass

    @property
    def best(self) -> float:
        return min(self.gaps, key=lambda value: abs(self.gaps[value]))

    @property
    def met(self) -> bool:
        return bool(self.gaps) and self._meets(self.best, ACCEPT if self.bracket() else AIM)

    def bracket(self) -> tuple[float, float] | None:
        """The closest two values whose gaps differ in sign."""
        pairs = [pair for pair in pairwise(sorted(self.gaps)) if (self.gaps[pair[0]] < 0) != (self.gaps[pair[1]] < 0)]
        return min(pairs, key=lambda pair: pair[1] - pair[0], default=None)

    def _step(self, value: float) -> float:
        """A small but real move: 2% of the value."""
        return max(0.02 * abs(value), 1 if self.whole else 0.002)

    def _meets(self, value: float, share: float) -> bool:
        gap, step = abs(self.gaps[value]), self._step(value)
        if self.tolerance is not None:
            return gap <= self.tolerance
        others = sorted((other for other in self.gaps if other != value), key=lambda other: abs(other - value))
        if gap <= self.rounding or not others:
            return gap <= self.rounding
        other = next((other for other in others if abs(other - value) >= step / 2), others[-1])
        distance = abs(other - value)
        if gap > share * abs(self.gaps[other] - self.gaps[value]) * min(step / distance, 1):
            return False
        if distance <= 4 * step:
            return True
        # A far value says little of the slope here, least of all where debt explodes: try a near one.
        near = self._call(value + math.copysign(step, other - value))
        return near is not None and gap <= share * abs(near - self.gaps[value])

    def _rounded(self, value: float) -> float:
        """So that the value that is printed is the one that was run."""
        return float(round(value)) if self.whole else float(f"{value:.9g}") + 0.0

    def _call(self, value: float) -> float | None:
        value = self._rounded(value)
        if value not in self.gaps and value not in self.refused:
            if (gap := self.gap(value)) is None:
                self.refused.add(value)
            else:
                self.gaps[value] = gap
        return self.gaps.get(value)

    def _try(self, value: float) -> float | None:
        gap = self._call(value)
        if gap is not None and self._meets(self.best, AIM):
            raise _Met
        return gap

    def _widen(self, start: float) -> None:
        """First in the direction in which the gap closes."""
        step = self._step(start)
        way = 1 if start + step <= self.high else -1
        probe = self._try(min(max(start + way * step, self.low), self.high))
        if probe is None or abs(probe) > abs(self.gaps[start]):
            way = -way
        for direction in (way, -way):
            self._walk(start, direction)

    def _walk(self, start: float, direction: int) -> None:
        room = self.high - start if direction > 0 else start - self.low
        reached, wall, retreats = 0.0, math.inf, 0
        for _ in range(MOST_STEPS):
            if self.bracket() is not None or reached >= room or retreats > MOST_RETREATS:
                return
            distance = min(self._next_distance(start, direction, reached), room, (reached + wall) / 2)
            retreats += wall < math.inf
            if self._try(start + direction * distance) is None:
                wall = distance
            else:
                reached = distance

    def _next_distance(self, start: float, direction: int, reached: float) -> float:
        """To where the last two values point, within bounds that keep the search moving."""
        step = self._step(start)
        points = sorted(((value - start) * direction, gap) for value, gap in self.gaps.items())
        points = [point for point in points if point[0] <= reached + step / 2][-2:]
        if len(points) < 2:
            return step
        (before, earlier), (last, gap) = points
        ahead = gap * (last - before) / (earlier - gap) if earlier != gap else -1
        if ahead <= 0:
            return 8 * max(reached, step)
        return reached + min(max(ahead, reached / 2, step), 64 * max(reached, step))

    def _narrow(self, low: float, high: float) -> None:
        from scipy.optimize import brentq

        def gap(value: float) -> float:
            if (found := self._try(value)) is None:
                raise _Met
            return found

        closest = 0.5 if self.whole else AIM * self._step(0 if low < 0 < high else min(abs(low), abs(high))) / 10
        brentq(gap, low, high, xtol=closest if self.tolerance is None or self.whole else 1e-12, rtol=1e-9, disp=False)
