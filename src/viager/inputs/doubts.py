"""Values that do not look like what they are given as. What cannot be right is refused, and the rest is warned of."""

import re
from collections.abc import Iterator

import numpy as np

from viager.arrays import Floats
from viager.inputs import kinds, life_table
from viager.inputs.blocks import Block
from viager.inputs.labels import words
from viager.inputs.reading import Reading

RATE_WORDS = re.compile(r"\b(rates?|taux|probabilit[a-z]+|quotients?|ratios?|shares?|proportions?|[qm] ?x)\b")
CONFIRM_COUNTS = "Give numbers of people, or set `multiple` to their unit: 1 for people, 1000 for thousands"
CHECK_MORTALITY = "Check the file, `per`, `measure` and `column`"
# Wider than in any national table, from the famines of the 18th century to projections for 2100.
LIFE_EXPECTANCY_AT_65 = (4, 38)
OLDEST_YOUNG_ADULT = 60
SHORTEST_ADULT_LIFE = 2


def doubts_about(block: Block, values: Floats, kind: kinds.Kind, reading: Reading) -> Iterator[str]:
    """`values` are the block's, by [year, single age from 0], in the unit that the run uses."""
    if kind is kinds.MORTALITY:
        yield from _mortality(block, values)
    elif kind is kinds.FERTILITY:
        yield from _fertility(block, reading)
    elif kind is kinds.RATES and 0 < values.max() <= 0.01:
        yield f"its highest rate is {values.max():.2%}. Check `per`"
    elif kind.counts and block.multiple is None:
        yield from _counts(block, kind)


def _mortality(block: Block, dying: Floats) -> Iterator[str]:
    first, last = block.ages[0].first, min(block.ages[-1].first, dying.shape[1] - 1)
    if last < 30:
        return  # a teaching table
    adult = max(first, 20)
    if adult <= min(OLDEST_YOUNG_ADULT, last):
        left = life_table.life_expectancy(dying, adult, "exact").min()
        if left < SHORTEST_ADULT_LIFE:
            problem = f"the table is implausible: life expectancy at {adult} is {left:.2f} years. {CHECK_MORTALITY}"
            if not block.is_stylised:
                raise block.error(f"{problem}.")
            yield problem
    if block.is_stylised:
        return
    if (spared := int((dying > 0).any(axis=0).argmax())) >= first + 10 and spared > 20:
        yield f"its zeros mean that nobody dies before {spared}. Leave blank the ages that it does not cover"
    if first <= 65 < last:
        left_at_65 = life_table.life_expectancy(dying, 65, "exact")
        low, high = LIFE_EXPECTANCY_AT_65
        for left in left_at_65[(left_at_65 < low) | (left_at_65 > high)][:1]:
            yield f"life expectancy at 65 is {left:.1f} years, unlike any real population's. {CHECK_MORTALITY}"
            return
    young, old = max(first, 50), min(last - 1, 95)
    if old - young >= 20 and (dying[:, old - 4 : old + 1].mean() < 1.5 * dying[:, young : young + 5].mean()):
        yield f"the risk of death hardly rises from age {young} to {old}, if at all. {CHECK_MORTALITY}"
    elif last >= 100 and first <= 80 and dying[:, 95:100].mean() < dying[:, 80:85].mean():
        yield f"the risk of death falls after age 85, as numbers of deaths do. {CHECK_MORTALITY}"


def _fertility(block: Block, reading: Reading) -> Iterator[str]:
    if reading.per is None and np.allclose(block.values.sum(axis=1), 1, atol=1e-3):
        yield (
            "its values add up to 1, as shares of all births do, but are taken as births per woman. "
            "Give rates, or confirm them with `per = 1`"
        )


def _counts(block: Block, kind: kinds.Kind) -> Iterator[str]:
    values = np.abs(block.written[np.nan_to_num(block.written) != 0])
    fractions = values[values % 1 > 0]
    if RATE_WORDS.search(words(block.label)) and kind is not kinds.POPULATION:
        raise block.error(f"column {block.label!r} holds rates, not counts. {CONFIRM_COUNTS}.")
    if fractions.size and values.max() <= 1:
        problem = f"no value is above 1, so these seem to be rates, not counts. {CONFIRM_COUNTS}"
        if kind is kinds.COUNTS:
            raise block.error(f"{problem}.")
        if kind is kinds.MIGRATION:  # a population may be given as shares of `population.size`
            yield problem
    elif said := RATE_WORDS.search(words(block.source.grid.title)):
        yield f"its title says {said[0]!r}, but its values are taken as counts. {CONFIRM_COUNTS}"
    elif kind is kinds.COUNTS and _rises_like_death_rates(block, has_fractions=fractions.size > 0):
        yield f"its values rise up to the oldest ages, as death rates do and numbers of deaths do not. {CONFIRM_COUNTS}"
    elif fractions.size > values.size / 2 and np.allclose(fractions, fractions.round(3), rtol=0, atol=1e-7):
        yield f"its counts have up to three decimals, as thousands do, but are taken as people. {CONFIRM_COUNTS}"


def _rises_like_death_rates(block: Block, has_fractions: bool) -> bool:
    """Numbers of deaths peak by about 90. Whole numbers are more likely counts, and must rise for longer."""
    closed = [at for at, age in enumerate(block.ages) if not age.open and age.first >= 60]
    if len(closed) < 3 or block.ages[closed[-1]].last < (84 if has_fractions else 97):
        return False
    each_age = block.values.sum(axis=0)[closed] / [block.ages[at].last - block.ages[at].first + 1 for at in closed]
    return bool(each_age[-1] > 4 * each_age[0] and each_age[-1] >= 0.9 * each_age.max())
