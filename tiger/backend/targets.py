"""The machines that we compile for."""

from __future__ import annotations

import sys
from functools import cache
from typing import Any

from llvmlite import binding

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
        return self.triple.startswith(binding.get_process_triple().split("-")[0] + "-")

    def machine(self, level: int) -> Any:
        """LLVM's `TargetMachine`. All our code is position-independent, in the JIT too."""
        return binding.Target.from_triple(self.triple).create_target_machine(
            self.cpu, self.features, level, reloc="pic", codemodel="default", abiname=self.abi
        )

    @property
    def data_layout(self) -> str:
        return str(self.machine(0).target_data)


@cache
def find_target(triple: str | None, cpu: str | None) -> Target:
    """`triple` None is the host. `cpu` is "native", a name, or None for the baseline."""
    name, *rest = (triple or binding.get_process_triple()).split("-")
    name = _SYNONYMS.get(name, name)
    if name not in _ARCHITECTURES or (rest and "linux" not in rest) or set(rest) - _TRIPLE_PARTS:
        served = ", ".join(f"{each}-linux-gnu" for each in _ARCHITECTURES)
        message = f"cannot compile for `{triple or binding.get_process_triple()}`"
        raise refusal("limit", message, hint=f"the targets are {served}")
    architecture = _ARCHITECTURES[name]
    full_triple = f"{name}-unknown-linux-{'musl' if 'musl' in rest else 'gnu'}"
    target = Target(full_triple, architecture.baseline, architecture.features, architecture.abi)
    if target.is_host:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
    else:
        binding.initialize_all_targets()
        binding.initialize_all_asmprinters()
    _tune_llvm()
    if cpu == "native" and not target.is_host:
        raise refusal("limit", f"this machine's CPU is no {name}, so `--cpu native` cannot be used")
    if cpu == "native":
        features = binding.get_host_cpu_features().flatten()
        return target.replace(cpu=binding.get_host_cpu_name(), features=features)
    return _with_cpu(target, cpu) if cpu else target


@cache
def _tune_llvm() -> None:
    # This pass turns `min` and `max` in loops back into branches, which real data mispredicts.
    binding.set_option("tiger", "-x86-cmov-converter=false")
    # This bets that a loop's variable stride is 1, which costs every entry and is seldom so.
    binding.set_option("tiger", "-enable-mem-access-versioning=false")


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
