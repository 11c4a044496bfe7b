"""Finds the equal items of an array without making a Python object of each."""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np

_WORD = 8  # Bytes.
_BLOCK = 8192
_LONGEST_HASHED = 128
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Odd, with its bits well spread.


def as_words(array: np.ndarray) -> np.ndarray:
    """Each number, date or fixed-width text as a column of 64-bit words, equal where those are."""
    if array.dtype.kind == "f":  # Adding 0 makes -0.0 the same as 0.0.
        return (array.astype(np.float64) + 0.0).view(np.uint64)[None]
    if array.dtype.kind != "S":
        return array.astype(np.int64).view(np.uint64)[None]
    whole, rest = divmod(array.itemsize, _WORD)
    shape, padded = (whole + bool(rest or not whole), len(array)), array.tobytes() + bytes(_WORD)
    words: np.ndarray = np.ndarray(shape, "<u8", padded, strides=(_WORD, array.itemsize)).copy()
    words[whole:] &= np.uint64(256**rest - 1)  # A last word reaches into the next text.
    return words


def first_equals(words: np.ndarray) -> np.ndarray:
    """For each item, the first that has the same words.

    A hash table, filled all at once. The items whose slot went to other words try again.
    """
    firsts = np.empty(words.shape[1], np.int64)
    waiting, seed = np.arange(len(firsts), dtype=np.int64), 0
    while len(waiting):
        bits, seed = len(waiting).bit_length() + 1, seed + 1
        slots = (mixed_hashes(words, seed) >> np.uint64(64 - bits)).view(np.int64)
        table = np.empty(2**bits, np.int32)
        table[slots[::-1].copy()] = np.arange(len(waiting) - 1, -1, -1, dtype=np.int32)
        holders = table[slots]  # The last write stands, and that was the first item's.
        firsts[waiting] = waiting[holders]
        lost = np.flatnonzero((words != words.take(holders, 1)).any(axis=0))
        waiting, words = waiting[lost], words.take(lost, 1)
    return firsts


def codes_by_first(firsts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each item's first equal: its code, in as few bytes as will do, and which items are
    the first with theirs."""
    is_first = firsts == np.arange(len(firsts))
    narrowest = narrowest_code(np.count_nonzero(is_first))
    return (np.cumsum(is_first, dtype=np.int32) - 1).astype(narrowest)[firsts], is_first


def ranks(codes: np.ndarray, size: int) -> tuple[np.ndarray, int]:
    """For numbers from 0 to below `size`: how many distinct ones are lower, and their count.

    Sorted 16 bits at a time, which numpy does without comparing.
    """
    order = np.argsort(codes.astype(np.uint16), kind="stable")
    for shift in range(16, (size - 1).bit_length(), 16):
        order = order.take(np.argsort((codes >> shift).astype(np.uint16)[order], kind="stable"))
    rising, found = codes.take(order), np.empty(len(codes), np.int64)
    found[order] = np.cumsum(np.diff(rising, prepend=rising[:1]) > 0)
    return found, int(found.max(initial=-1)) + 1


def narrowest_code(count: int) -> type[np.integer]:
    return np.int8 if count <= 2**7 else np.int16 if count <= 2**15 else np.int32


def text_hashes(texts: Sequence[str]) -> np.ndarray:
    """64 bits for each text, the same in every process and whatever the others are; 0 for ""."""
    hashes = np.zeros(len(texts), np.uint64)
    for start in range(0, len(texts), _BLOCK):
        block = texts[start : start + _BLOCK]
        if not "".join(block).isascii() or max(map(len, block)) > _LONGEST_HASHED:
            block = list(map(_short_ascii, block))
        own = hashes[start : start + _BLOCK]
        for word in as_words(np.array(block, "S"))[::-1]:  # The padding at the end leaves 0 as 0.
            own ^= word
            for _ in range(2):
                own *= _MIXER
                own ^= own >> np.uint64(29)
    return hashes.view(np.int64)


def _short_ascii(text: str) -> str:
    if text.isascii() and len(text) <= _LONGEST_HASHED:
        return text
    return blake2b(text.encode(errors="replace"), digest_size=16).hexdigest()


def mixed_hashes(words: np.ndarray | Sequence[np.ndarray], seed: int) -> np.ndarray:
    hashes = np.full(len(words[0]), seed, np.uint64)
    for word in words:
        hashes ^= word
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(32)
    return hashes * _MIXER
