"""`tiger run` on assembly, for each machine. One program is written once, in a few operations."""

import platform
import shlex

import pytest
from support import ROOT, needs, run, tiger

# The registers are three arguments, the result, a caller-saved one and a callee-saved one.
MACHINES = {
    "x86_64": {
        "registers": "%rdi %rsi %rdx %rax %r10 %rbx",
        "set": "movq ${1}, {0}",
        "address": "leaq {1}(%rip), {0}",
        "copy": "movq {1}, {0}",
        "load": "movq {2}({1}), {0}",
        "call": "call {0}",
        "grow": "subq ${0}, %rsp",
        "enter": "pushq %rbx",
        "leave": "popq %rbx; ret",
    },
    "aarch64": {
        "registers": "x0 x1 x2 x0 x10 x19",
        "set": "mov {0}, #{1}",
        "address": "adrp {0}, {1}; add {0}, {0}, :lo12:{1}",
        "copy": "mov {0}, {1}",
        "load": "ldr {0}, [{1}, #{2}]",
        "call": "bl {0}",
        "grow": "sub sp, sp, #{0}",
        "enter": "stp x19, x30, [sp, #-16]!",
        "leave": "ldp x19, x30, [sp], #16; ret",
    },
    "riscv64": {
        "registers": "a0 a1 a2 a0 t1 s1",
        "set": "li {0}, {1}",
        "address": "la {0}, {1}",
        "copy": "mv {0}, {1}",
        "load": "ld {0}, {2}({1})",
        "call": "call {0}",
        "grow": "addi sp, sp, -{0}",
        "enter": "addi sp, sp, -16; sd ra, 0(sp); sd s1, 8(sp)",
        "leave": "ld ra, 0(sp); ld s1, 8(sp); addi sp, sp, 16; ret",
    },
    "mips": {
        "registers": "$a0 $a1 $a2 $v0 $t1 $s1",
        "set": "li {0}, {1}",
        "address": "la {0}, {1}",
        "copy": "move {0}, {1}",
        "load": "lw {0}, {2}({1})",
        "call": "jal {0}",
        "grow": "addiu $sp, $sp, -{0}",
        "enter": "addiu $sp, $sp, -24; sw $ra, 16($sp); sw $s1, 20($sp)",
        "leave": "lw $ra, 16($sp); lw $s1, 20($sp); addiu $sp, $sp, 24; jr $ra",
    },
}
TOOLS = {
    name: ["spim"] if name == "mips" else [f"{name}-linux-gnu-gcc", f"qemu-{name}"]
    for name in MACHINES
} | {platform.machine(): ["gcc"]}
EACH = pytest.mark.parametrize(
    "machine", [pytest.param(name, marks=needs(*TOOLS[name])) for name in MACHINES]
)


def assembly(machine, steps, start="tigermain"):
    forms = MACHINES[machine]
    names = dict(zip("abcrts", forms["registers"].split(), strict=True))
    names["word"] = "4" if machine == "mips" else "8"
    lines = [".data", "hello:", f"{'.word' if machine == 'mips' else '.long'} 5", '.ascii "hello"']
    lines += [".text", f".globl {start}", f"{start}:"]
    for operation, *operands in map(str.split, f"enter; {steps}; leave".split(";")):
        form = forms.get(operation, operation)
        lines += form.format(*[names.get(each, each) for each in operands]).split("; ")
    return "\n".join([*lines, ""])


LIBRARY = """call getchar; copy s r; address a hello; set b 1; set c 3; call tig_substring;
    copy b r; copy a s; call concat; copy a r; call print; set a 2; set b 7; call tc_init_array;
    load a r word; call printi; address a hello; address b hello; call stringEqual; copy a r;
    call printi; address a hello; call print_err; set r 3"""


@EACH
def test_only_the_programs_own_output_and_status(machine, write):
    write("p.s", assembly(machine, LIBRARY, "tig_main").replace("\n", "\r\n"))
    assert tiger("run", "p.s", stdin="xy") == (3, "xell71", "hello")


FAULTS = {
    "clobbered": ("address t hello; call flush; L1:; copy a t; call print", "caller-saved", "L1"),
    "clobbered address": ("call flush; L1:; load r t 0", "caller-saved", "L1"),
    "nil": ("set t 0; L1:; load r t word", "is a record nil", "L1"),
    "bad string": ("set a 64; L1:; call print", "in `print`", "L1"),
    "misaligned": ("grow 2; L1:; call flush", "the stack pointer is not a multiple", "L1"),
    "library": ("set a 300; L1:; call chr", "chr out of range", "L1"),
    "endless": ("grow 2048; L1:; call tigermain", "stack overflow", "tigermain"),
}


@pytest.mark.long
@EACH
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_has_its_cause_and_its_label(machine, fault, write):
    steps, cause, label = FAULTS[fault]
    text = assembly(machine, f"address a hello; call print; {steps}")
    status, output, errors = tiger("run", write("p.s", text))
    assert (status, output[:5], errors[:19]) == (120, "hello", "p.s: runtime error:")
    assert cause in errors
    assert f"`{label}`" in errors


@pytest.mark.long
@EACH
def test_a_callee_saved_register_must_come_back(machine, write):
    saved = MACHINES[machine]["registers"].split()[-1]
    before_saving = "tigermain:\n" + MACHINES[machine]["set"].format(saved, 1)
    write("p.s", assembly(machine, "set r 0").replace("tigermain:", before_saving))
    status, _, errors = tiger("run", "p.s")
    assert (status, f"`{saved}` changed" in errors) == (120, True)


@pytest.mark.long
@EACH
def test_the_table_and_no_checks(machine, write):
    table = (
        'version = 1\n[machine]\narrays = "length"\nlibrary_link = true\nnames.new = "initArray"'
    )
    steps = "set a 2; set b 7; call new; load b r 0; set a 0; call flush; call printi; set r 0"
    words = "run", write("p.s", assembly(machine, steps)), "--dialect", write("m.toml", table)
    assert tiger(*words)[0] == 120
    write("p.s", assembly(machine, steps.replace("call flush;", "") + "; set t 1"))
    assert tiger(*words) == (0, "2", "")
    write("p.s", assembly(machine, "grow 2; set a 9; call exit"))
    assert tiger("run", "--no-checks", "--target", machine, "p.s") == (9, "", "")


@pytest.mark.long
@EACH
def test_what_does_not_assemble_is_located(machine, write):
    for steps, status, blamed in [("non,sense", 3, "non,sense"), ("call nowhere", 4, "nowhere")]:
        text = assembly(machine, steps)
        line = next(n for n, each in enumerate(text.split("\n"), 1) if blamed in each)
        result = tiger("run", write("p.s", text))
        assert (result[0], result[1], result[2].split(":")[1]) == (status, "", str(line))


@pytest.mark.long
@EACH
def test_a_file_with_its_own_runtime_keeps_it(machine, write):
    text = assembly(machine, "call tigermain; leave; print:; enter; set r 5; leave; tigermain:;"
                    " enter; call print", "main")  # fmt: skip
    assert tiger("run", write("p.s", text)) == (0 if machine == "mips" else 5, "", "")


@pytest.mark.long
@EACH
def test_a_program_that_starts_at_main_gets_our_runtime(machine, write):
    text = assembly(machine, "call getchar; copy a r; address b hello; call strcmp", "main")
    assert tiger("run", write("p.s", text), stdin="z") == (1, "", "")


@pytest.mark.long
@EACH
def test_output_that_cannot_be_written_ends_the_run(machine, write):
    jump = {"x86_64": "jmp", "aarch64": "b"}.get(machine, "j")
    text = assembly(machine, "L1:; address a hello; call print; AGAIN")
    write("p.s", text.replace("AGAIN", f"{jump} L1"))
    status, _, errors = run("sh", "-c", "tiger run p.s > /dev/full")
    assert (bool(status), "cannot write the output" in errors) == (True, True)


@needs("spim")
def test_our_own_mips_runs_with_its_library_and_without(write):
    wanted = tiger(queens := ROOT / "examples" / "queens.tig")
    text = tiger("show", "mips", queens)[1]
    assert tiger("run", write("p.s", text)) == wanted
    assert tiger("run", "-", stdin=text.partition("# The library")[0]) == wanted


@needs("spim")
def test_an_exception_that_spim_would_ignore(write):
    text = "main: li $t0, 0x7fffffff\nL1: add $t0, $t0, $t0\nli $v0, 10\nsyscall"
    status, output, errors = tiger("run", write("p.s", text))
    assert (status, output, "addu" in errors, "`L1`" in errors) == (120, "", True, True)


@pytest.mark.long
@needs("gcc")
@pytest.mark.parametrize(
    "string",
    [
        '.quad 5\n.ascii "hello"',
        "/* text */ .QUAD 2 + 3; .byte 104, 101, 108, 108, 111",
        '.ascii "\\5\\0\\0\\0hello"\nmessage: .string "of my own"',
        '.ascii "hell\\157\\0"',
    ],
)
def test_other_layouts_of_strings(write, string):
    text = assembly(platform.machine(), LIBRARY).replace('.long 5\n.ascii "hello"', string)
    assert tiger("run", write("p.s", text), stdin="x") == (3, "xell71", "hello")


@needs("gcc")
def test_her_own_link_command(write):
    write("p.s", assembly(platform.machine(), LIBRARY))
    flags = shlex.split(tiger("config", "--runtime")[1])
    assert run("gcc", "p.s", *flags, "-o", "p") == (0, "", "")
    assert run("./p", stdin="x") == (3, "xell71", "hello")


@pytest.mark.parametrize(
    ("text", "words", "said"),
    [
        (assembly("mips", "set r 0"), [], "install the package spim"),
        (assembly("riscv64", "set r 0"), [], "install the package gcc-riscv64-linux-gnu"),
        ("tigermain: pushl %ebp\nmovl %esp, %ebp\nmovl $1, %eax", [], "32-bit x86"),
        ("tigermain: ret", [], "`--target`"),
        ("tigermain: ret", ["--target", "sparc"], "only for mips"),
    ],
)
def test_what_cannot_be_run_gets_one_line(write, text, words, said):
    command = run("sh", "-c", "command -v tiger")[1].strip()
    status, _, errors = run("env", "PATH=/nowhere", command, "run", write("p.s", text), *words)
    assert (status, errors.count("\n"), said in errors) == (1, 1, True)
