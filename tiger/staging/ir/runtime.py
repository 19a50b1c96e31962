"""The C runtime's functions, as LLVM is told of them. Each is `tiger_` and its name here."""

from __future__ import annotations

from tiger.base.frozen import Frozen
from tiger.staging.ir.llvm import I1, I32, I64, PTR, VOID, Type

# Saying which memory a call cannot touch lets LLVM keep the program's values in registers.
_OWN_STATE = "memory(argmem: read, inaccessiblemem: readwrite)"
_ENDS = ("cold", "noreturn", _OWN_STATE)
# A long string's bytes are not in the memory that the argument points to.
_READS = ("memory(read)", "willreturn")
_PRINTS = ("memory(read, inaccessiblemem: readwrite)",)


class RuntimeFunction(Frozen):
    result: Type
    parameters: tuple[Type, ...]  # where it can fail, the first is the place to blame
    attributes: tuple[str, ...] = ()

    @property
    def collects(self) -> bool:
        """Those that give a pointer allocate. Nothing may be said of the memory that they touch."""
        return bool(self.result == PTR)


FUNCTIONS = {
    "add_roots": RuntimeFunction(VOID, (PTR, I32)),
    "trust_lists": RuntimeFunction(VOID, ()),
    "refill": RuntimeFunction(PTR, (PTR, I32), ("cold",)),
    "allocate": RuntimeFunction(PTR, (PTR, I64, I1)),
    "new_ints": RuntimeFunction(PTR, (PTR, I32, I32)),
    "new_pointers": RuntimeFunction(PTR, (PTR, I32, PTR)),
    "new_values": RuntimeFunction(PTR, (PTR, I32, I32, I1)),
    "clone_array": RuntimeFunction(PTR, (PTR, PTR)),
    "concat": RuntimeFunction(PTR, (PTR, PTR, PTR)),
    "packed_append": RuntimeFunction(PTR, (PTR, PTR, PTR, PTR)),
    "substring": RuntimeFunction(PTR, (PTR, PTR, I32, I32)),
    "digits": RuntimeFunction(PTR, (PTR, I32)),
    "read_line": RuntimeFunction(PTR, (PTR,)),
    "streq": RuntimeFunction(I32, (PTR, PTR), _READS),
    "same_bytes": RuntimeFunction(I32, (PTR, PTR, I32), ("memory(argmem: read)", "willreturn")),
    "strcmp": RuntimeFunction(I32, (PTR, PTR), _READS),
    "power": RuntimeFunction(I32, (I32, I32), ("memory(none)", "willreturn")),
    "print": RuntimeFunction(VOID, (PTR,), _PRINTS),
    "print_line": RuntimeFunction(VOID, (PTR,), _PRINTS),
    "print_int": RuntimeFunction(VOID, (I32,), (_OWN_STATE,)),
    "print_err": RuntimeFunction(VOID, (PTR,), _PRINTS),
    "flush": RuntimeFunction(VOID, (), (_OWN_STATE,)),
    "read_byte": RuntimeFunction(I32, (PTR,), (_OWN_STATE,)),
    "before_primitive": RuntimeFunction(VOID, (PTR,)),
    "exit": RuntimeFunction(VOID, (I32,), ("noreturn", _OWN_STATE)),
    "bad_index": RuntimeFunction(VOID, (PTR, I32, I32), _ENDS),
    "nil_access": RuntimeFunction(VOID, (PTR, PTR), _ENDS),
    "division_by_zero": RuntimeFunction(VOID, (PTR, I32), _ENDS),
    "negative_exponent": RuntimeFunction(VOID, (PTR, I32, I32), _ENDS),
    "bad_chr": RuntimeFunction(VOID, (PTR, I32), _ENDS),
    "bad_substring": RuntimeFunction(VOID, (PTR, I32, I32, I32), _ENDS),
    "null_result": RuntimeFunction(VOID, (PTR, PTR), _ENDS),
    "audit_failed": RuntimeFunction(VOID, (PTR, PTR), _ENDS),
    "stack_overflow": RuntimeFunction(VOID, (PTR, PTR), _ENDS),
}
# Each of these has a twin in runtime/packed.c, for a program whose short strings are packed.
_TWINNED = "concat substring digits read_line strcmp print print_line print_err"
FUNCTIONS |= {f"packed_{name}": FUNCTIONS[name] for name in _TWINNED.split()}
