"""Reads and edits the symbols of an object or a shared library: 64-bit, little-endian ELF.

Anything else, such as a linker script, has no symbols.
"""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

_SECTION = struct.Struct("<IIQQQQIIQQ")
_SYMBOL = struct.Struct("<IBBH16x")  # its name, binding and type, visibility, and section
_RELOCATION = struct.Struct("<12xI8x")  # its symbol
_SYMTAB, _RELA, _NOBITS, _DYNSYM = 2, 4, 8, 11
_SHARED_LIBRARY, _HIDDEN = 3, 2


class _Section(NamedTuple):
    name: int
    type: int
    flags: int
    address: int
    offset: int
    size: int
    link: int  # from relocations to their symbols, and from symbols to their names
    info: int
    alignment: int
    entry_size: int


class _Symbol(NamedTuple):
    name: str
    is_defined: bool
    number: int
    offset: int  # in the file


class Elf:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._symbols: list[_Symbol] = []
        self._sections: list[_Section] = []
        if not data.startswith(b"\x7fELF\2\1"):
            return
        try:
            kind, self._headers, count = struct.unpack_from("<16xH22xQ12xH", data)
            self._sections = [self._section(n) for n in range(count or self._section(0).size)]
            wanted = _DYNSYM if kind == _SHARED_LIBRARY else _SYMTAB
            self._table = [section.type for section in self._sections].index(wanted)
            self._symbols = list(self._global_symbols())
        except (struct.error, ValueError, IndexError, OverflowError):  # the linker will complain
            self._sections = []

    @classmethod
    def at(cls, path: str) -> Elf:
        try:
            with open(path, "rb") as file:
                magic = file.read(4)
                return cls(magic + file.read() if magic == b"\x7fELF" else b"")
        except (OSError, ValueError):
            return cls(b"")

    def defined(self) -> set[str]:
        return {symbol.name for symbol in self._symbols if symbol.is_defined}

    def value_of(self, name: str) -> int | None:
        """For an object's symbol, that is its offset in its section."""
        found = [symbol.offset for symbol in self._symbols if symbol.name == name]
        return int.from_bytes(self._data[found[0] + 8 : found[0] + 16], "little") if found else None

    def contents(self, name: bytes) -> bytes:
        """Of the section of that name, before any relocation."""
        if not self._sections:
            return b""
        names = self._sections[int.from_bytes(self._data[62:64], "little")].offset
        for section in self._sections:
            if self._data.startswith(name + b"\0", names + section.name):
                return self._data[section.offset : section.offset + section.size]
        return b""

    def pieces(self) -> Iterator[bytes]:
        """Of an object: what stands from each label, local or not, up to the next."""
        starts: dict[int, set[int]] = {}
        table = self._sections[self._table] if self._sections else None
        for offset in range(table.offset, table.offset + table.size, _SYMBOL.size) if table else ():
            name, _, _, section, value = struct.unpack_from("<IBBHQ", self._data, offset)
            if name and 0 < section < len(self._sections):
                starts.setdefault(section, set()).add(value)
        for number, values in starts.items():
            if (held := self._sections[number]).type != _NOBITS:
                for start, end in pairwise(sorted(values | {held.size})):
                    yield self._data[held.offset + start : held.offset + end]

    def sought(self) -> set[str]:
        """The names that it leaves the linker to look up, which may include its own."""
        numbers = set()
        for section in self._sections:
            if section.type == _RELA and section.link == self._table:
                entries = self._data[section.offset : section.offset + section.size]
                whole = len(entries) - len(entries) % _RELOCATION.size
                numbers |= {number for (number,) in _RELOCATION.iter_unpack(entries[:whole])}
        return {symbol.name for symbol in self._symbols if symbol.number in numbers}

    def hiding(self, names: Collection[str]) -> bytes:
        """A hidden symbol is neither taken from a shared library nor shown to one."""
        data = bytearray(self._data)
        for symbol in self._symbols:
            if symbol.name in names:
                data[symbol.offset + 5] |= _HIDDEN
        return bytes(data)

    def renaming(self, names: Mapping[str, str]) -> bytes:
        """The table of names grows, so it moves to the end of the file."""
        if not names:
            return self._data
        data, number = bytearray(self._data), self._sections[self._table].link
        old = self._sections[number]
        texts = self._data[old.offset : old.offset + old.size]
        for symbol in self._symbols:
            if symbol.name in names:
                struct.pack_into("<I", data, symbol.offset, len(texts))
                texts += names[symbol.name].encode() + b"\0"
        new = old._replace(offset=len(data), size=len(texts))
        _SECTION.pack_into(data, self._headers + number * _SECTION.size, *new)
        return bytes(data) + texts

    def _section(self, number: int) -> _Section:
        return _Section(*_SECTION.unpack_from(self._data, self._headers + number * _SECTION.size))

    def _global_symbols(self) -> Iterator[_Symbol]:
        table = self._sections[self._table]
        texts = self._sections[table.link].offset
        for number in range(table.info, table.size // _SYMBOL.size):  # the local ones come first
            offset = table.offset + number * _SYMBOL.size
            start, _, _, section = _SYMBOL.unpack_from(self._data, offset)
            name = self._data[texts + start : self._data.index(0, texts + start)]
            yield _Symbol(name.decode(errors="replace"), section != 0, number, offset)
