"""The fields or methods of a type: a sequence that never changes, searchable by name.

A class has all its parent's members and a few more. Copying them would make a long line of classes
quadratic, so `put` shares all but a few words with the sequence that it extends.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Generic, Protocol, TypeAlias, TypeVar


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Member = TypeVar("Member", bound=_Named)

# A hash trie: a small dict, or one subtree for each value of the next digit of a key's hash.
_Trie: TypeAlias = "dict[Hashable, Any] | tuple[_Trie, ...]"
_DIGITS = 16


class Members(Generic[Member]):
    def __init__(self, members: Iterable[Member] = ()) -> None:
        self._trie: _Trie = {}  # from each position to its member, and each name to its position
        self._length = 0
        for member in members:
            self._set(self._length, member)

    def put(self, position: int, member: Member) -> Members[Member]:
        """These members, with one replaced or, at the position after the last, added."""
        longer: Members[Member] = Members()
        longer._trie, longer._length = self._trie, self._length
        longer._set(position, member)
        return longer

    def find(self, name: str) -> int | None:
        """The position of the first member of that name."""
        position: int | None = _get(self._trie, name)
        return position

    def __getitem__(self, position: int) -> Member:
        member: Member = _get(self._trie, position)
        return member

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Member]:
        return map(self.__getitem__, range(self._length))

    def _set(self, position: int, member: Member) -> None:
        self._trie = _with(self._trie, position, member)
        if self.find(member.name) is None:
            self._trie = _with(self._trie, member.name, position)
        self._length = max(self._length, position + 1)


def _get(trie: _Trie, key: Hashable) -> Any:
    digits = hash(key)
    while isinstance(trie, tuple):
        digits, digit = divmod(digits, _DIGITS)
        trie = trie[digit]
    return trie.get(key)


def _with(trie: _Trie, key: Hashable, value: object, place: int = 1) -> _Trie:
    if isinstance(trie, dict):
        if len(trie) < _DIGITS or place > 2**64:
            return {**trie, key: value}
        parts: list[dict[Hashable, Any]] = [{} for _ in range(_DIGITS)]
        for old, held in trie.items():
            parts[hash(old) // place % _DIGITS][old] = held
        trie = tuple(parts)
    digit = hash(key) // place % _DIGITS
    return (*trie[:digit], _with(trie[digit], key, value, place * _DIGITS), *trie[digit + 1 :])
