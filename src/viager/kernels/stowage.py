"""Small forms of a column, such as a bit for each row and the values of the rows whose bit is set.

Values are moved as 64-bit integers, so every bit of a float comes back as it was.
"""

import numpy as np

from viager.arrays import Array, Floats, Integers
from viager.kernels.arithmetic import lowest_bit, span
from viager.kernels.compiling import inlined, kernel

_BITS = 64
_ONE = np.uint64(1)
MOST_QUARTERS = 255
_HASH_BITS, _SCATTER = 16, np.uint64(0x9E3779B97F4A7C15)
MOST_VALUES = 2 ** (_HASH_BITS - 1)
"""Half of the hash table stays empty, so that searches are short."""


@inlined
def _count_bits(bits: np.uint64) -> np.uint64:
    """The compiler knows this idiom, and makes it one instruction."""
    bits -= (bits >> _ONE) & np.uint64(0x5555555555555555)
    bits = (bits & np.uint64(0x3333333333333333)) + ((bits >> np.uint64(2)) & np.uint64(0x3333333333333333))
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (bits * np.uint64(0x0101010101010101)) >> np.uint64(56)


@kernel
def without_zeros(column: Integers) -> tuple[Array, Integers]:
    marks, count = np.empty(-(-len(column) // _BITS), dtype=np.uint64), np.uint64(0)
    for word in range(len(marks)):
        bits, first = np.uint64(0), np.uint64(word * _BITS)
        for place in span(0, min(_BITS, len(column) - word * _BITS)):
            bits |= np.uint64(column[first + place] != 0) << place
        marks[word], count = bits, count + _count_bits(bits)
    values, count = np.empty(count, dtype=np.int64), np.uint64(0)
    for word in range(len(marks)):
        bits = marks[word]
        while bits:
            values[count] = column[np.uint64(word * _BITS + lowest_bit(bits))]
            count, bits = count + _ONE, bits & (bits - _ONE)
    return marks, values


@kernel
def put_back(marks: Array, values: Integers, column: Integers) -> None:
    """It writes only the rows that are marked."""
    count = np.uint64(0)
    for word in range(len(marks)):
        bits = marks[word]
        while bits:
            column[np.uint64(word * _BITS + lowest_bit(bits))] = values[count]
            count, bits = count + _ONE, bits & (bits - _ONE)


@kernel
def put_back_rows(marks: Array, values: Integers, rows: Integers, taken: Integers) -> None:
    """The same for `taken`, which has an item for each of `rows`."""
    earlier, count = np.empty(len(marks), dtype=np.uint64), np.uint64(0)
    for word in range(len(marks)):
        earlier[word], count = count, count + _count_bits(marks[word])
    for place in range(len(rows)):
        word, bit = rows[place] // _BITS, _ONE << np.uint64(rows[place] % _BITS)
        if marks[word] & bit:
            taken[place] = values[earlier[word] + _count_bits(marks[word] & (bit - _ONE))]


@kernel
def split_off_quarters(column: Floats) -> tuple[Array, Floats]:
    """A byte for each value that is a few whole quarters, and the other values. Each is 0 where the other is not."""
    quarters, rest = np.empty(len(column), dtype=np.uint8), np.empty(len(column))
    for row in range(len(column)):
        value = column[row]
        fits = (value > 0) & (4 * value <= MOST_QUARTERS) & (4 * value == np.floor(4 * value))
        quarters[row], rest[row] = np.int32(4 * value if fits else 0.0), 0.0 if fits else value
    return quarters, rest


@kernel
def number_the_values(column: Integers) -> tuple[Array, Integers]:
    """Each row's place among the column's distinct values, and those values. Both are empty if there are too many."""
    places, values, count = np.empty(len(column), dtype=np.uint16), np.empty(MOST_VALUES, dtype=np.int64), 0
    table = np.full(2**_HASH_BITS, -1, dtype=np.int32)
    for row in range(len(column)):
        slot = np.int64((np.uint64(column[row]) * _SCATTER) >> np.uint64(_BITS - _HASH_BITS))
        while table[slot] >= 0 and values[table[slot]] != column[row]:
            slot = (slot + 1) % len(table)
        if table[slot] < 0:
            if count == MOST_VALUES:
                return places[:0], values[:0]
            table[slot], values[count], count = count, column[row], count + 1
        places[row] = table[slot]
    return places, values[:count].copy()
