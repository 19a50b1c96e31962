"""Reads an object's line table, which says where each instruction came from (DWARF 4, 6.2)."""

from __future__ import annotations

import struct
from collections.abc import Iterator

_EXTENDED, _COPY, _ADVANCE_PC, _ADVANCE_LINE, _CONST_ADD_PC, _FIXED_ADVANCE_PC = 0, 1, 2, 3, 8, 9
_END_SEQUENCE = 1


def rows(table: bytes) -> Iterator[tuple[int, int]]:
    """An offset in the code and its line, for each place where the line may change."""
    header_size, step, line_base, line_range, first_special = struct.unpack_from(
        "<6xIB2xbBB", table
    )
    operand_counts, program = table[15:], iter(table[10 + header_size :])
    offset, line = 0, 1
    for code in program:
        if code >= first_special:
            steps, lines = divmod(code - first_special, line_range)
            offset, line = offset + steps * step, line + line_base + lines
            yield offset, line
        elif code == _COPY:
            yield offset, line
        elif code == _EXTENDED:
            if [next(program) for _ in range(_number(program))][0] == _END_SEQUENCE:  # noqa: RUF015
                return
        elif code == _ADVANCE_PC:
            offset += _number(program) * step
        elif code == _ADVANCE_LINE:
            line += _number(program, signed=True)
        elif code == _CONST_ADD_PC:
            offset += (255 - first_special) // line_range * step
        elif code == _FIXED_ADVANCE_PC:
            offset += next(program) + (next(program) << 8)
        else:
            for _ in range(operand_counts[code]):
                _number(program)


def _number(data: Iterator[int], signed: bool = False) -> int:
    """LEB128: seven bits from each byte, the least first."""
    value = bits = 0
    for byte in data:
        value, bits = value | (byte & 127) << bits, bits + 7
        if byte < 128:
            break
    return value - (1 << bits) if signed and value >> (bits - 1) else value
