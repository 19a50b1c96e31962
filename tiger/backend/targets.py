"""The machines that we compile for.

LLVM names a kind of machine by a *target triple*, such as `x86_64-linux-gnu`. `find_target` takes a
triple and the name of a CPU, and gives a `Target`, with what staging and LLVM need to know.
"""

from __future__ import annotations

import re
import sys
from functools import cache
from typing import Any

from llvmlite import binding

from tiger.base import host
from tiger.base.diagnostics import refusal
from tiger.base.frozen import Frozen


class _Architecture(Frozen):
    baseline: str  # the CPU that every machine of the kind can stand in for
    features: str = ""
    abi: str = ""


_ARCHITECTURES = {
    "x86_64": _Architecture("x86-64"),
    "aarch64": _Architecture("generic"),
    "riscv64": _Architecture("generic-rv64", "+m,+a,+f,+d,+c", "lp64d"),
}
_SYNONYMS = {"amd64": "x86_64", "arm64": "aarch64", "riscv64gc": "riscv64"}
_TRIPLE_PARTS = {
    "unknown",
    "pc",
    "none",
    "redhat",
    "suse",
    "alpine",
    "conda",
    "linux",
    "gnu",
    "musl",
}


class Target(Frozen):
    triple: str
    cpu: str
    features: str
    abi: str

    @property
    def is_host(self) -> bool:
        name = binding.get_process_triple().split("-")[0]
        is_same_cpu = self.triple.startswith(_SYNONYMS.get(name, name) + "-")
        return is_same_cpu and self.is_macos == host.IS_MACOS

    @property
    def is_macos(self) -> bool:
        return self.triple == _MACOS.triple

    def machine(self, level: int) -> Any:
        """LLVM's `TargetMachine`. All our code is position-independent, in the JIT too."""
        return binding.Target.from_triple(self.triple).create_target_machine(
            self.cpu, self.features, level, reloc="pic", codemodel="default", abiname=self.abi
        )

    @property
    def data_layout(self) -> str:
        return str(self.machine(0).target_data)


_MACOS = Target("aarch64-apple-macosx11.0.0", "apple-m1", "", "")


def host_cpu() -> tuple[str, str]:
    """Its name, and its features if LLVM can tell them, which on macOS the name implies."""
    try:
        return binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    except RuntimeError:
        return binding.get_host_cpu_name(), ""


def _baseline(triple: str) -> Target:
    name, *rest = triple.split("-")
    name = _SYNONYMS.get(name, name)
    if name == "aarch64" and re.fullmatch(r"(apple-)?(darwin|macosx?)[\d.]*", "-".join(rest)):
        return _MACOS
    if name not in _ARCHITECTURES or (rest and "linux" not in rest) or set(rest) - _TRIPLE_PARTS:
        served = ", ".join([*[f"{each}-linux-gnu" for each in _ARCHITECTURES], "aarch64-macos"])
        raise refusal("limit", f"cannot compile for `{triple}`", hint=f"the targets are {served}")
    architecture = _ARCHITECTURES[name]
    full_triple = f"{name}-unknown-linux-{'musl' if 'musl' in rest else 'gnu'}"
    return Target(full_triple, architecture.baseline, architecture.features, architecture.abi)


@cache
def find_target(triple: str | None, cpu: str | None) -> Target:
    """`triple` None is the host. `cpu` is "native", a name, or None for the baseline."""
    target = _baseline(triple or binding.get_process_triple())
    if target.is_host:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
    else:
        binding.initialize_all_targets()
        binding.initialize_all_asmprinters()
    _tune_llvm()
    if cpu == "native" and not target.is_host:
        name = "Mac" if target.is_macos else target.triple.split("-")[0]
        raise refusal("limit", f"this machine's CPU is no {name}, so `--cpu native` cannot be used")
    if cpu == "native":
        name, features = host_cpu()
        return target.replace(cpu=name, features=features)
    return _with_cpu(target, cpu) if cpu else target


@cache
def _tune_llvm() -> None:
    # This pass turns `min` and `max` in loops back into branches, which real data mispredicts.
    binding.set_option("tiger", "-x86-cmov-converter=false")
    # This bets that a loop's variable stride is 1, which costs every entry and is seldom so.
    binding.set_option("tiger", "-enable-mem-access-versioning=false")
    # The code that reports failed checks never runs, but makes a function look twice its size.
    binding.set_option("tiger", "-inline-threshold=500")
    # A long `else if` chain on one number becomes a tree of tests, and not a jump through a table.
    # Some processors predict that one jump badly, and a byte-code interpreter takes twice as long.
    binding.set_option("tiger", "-min-jump-table-entries=32")


def _with_cpu(target: Target, cpu: str) -> Target:
    """LLVM has no way to ask about a CPU: it complains on standard error, or aborts, once it
    generates code. So a child process tries it first."""
    import subprocess

    chosen = target.replace(cpu=cpu)
    trial = [sys.executable, "-c", _TRIAL, chosen.triple, cpu, chosen.features, chosen.abi]
    outcome = subprocess.run(trial, capture_output=True, check=False)
    if outcome.returncode or outcome.stderr or cpu == "help":
        hint = f"give `native`, or one of LLVM's names, such as `{target.cpu}`"
        raise refusal("limit", f"`{cpu}` is not a CPU of {target.triple}", hint=hint)
    return chosen


_TRIAL = """
import sys
from llvmlite import binding
triple, cpu, features, abi = sys.argv[1:]
binding.initialize_all_targets()
binding.initialize_all_asmprinters()
machine = binding.Target.from_triple(triple).create_target_machine(cpu, features, abiname=abi)
machine.emit_object(binding.parse_assembly("define void @f() { ret void }"))
"""
