"""Writes a large program, ten lines a function, and its C twin."""

from random import Random

# Each takes `n`, works on the array `data` of 64 integers, and leaves its result in `total`.
_LOOPS = (
    (
        "for i := 0 to n - 1 do\n      total := total + data[i] * {a};\n"
        "    for i := 1 to n - 1 do\n      data[i] := data[i - 1] + total / {b};",
        "for (int i = 0; i < n; i++)\n    total += data[i] * {a};\n  for (int i = 1; i < n; i++)\n"
        "    data[i] = data[i - 1] + total / {b};",
    ),
    (
        "for i := 0 to n - 1 do\n      if data[i] > {a} then total := total + i\n"
        "      else total := total - data[i] * {b};\n    data[{b}] := total;",
        "for (int i = 0; i < n; i++)\n    if (data[i] > {a}) total += i;\n"
        "    else total -= data[i] * {b};\n  data[{b}] = total;",
    ),
    (
        "while n > 0 do (\n      n := n - 1;\n      total := total * {b} + data[n] - {a}\n    );",
        "while (n > 0) {{\n    n--;\n    total = total * {b} + data[n] - {a};\n  }}",
    ),
    (
        "for i := 0 to n - 1 do\n      for j := 0 to i do\n"
        "        total := total + data[j] * (i + {a});\n    data[{b}] := total / {b};",
        "for (int i = 0; i < n; i++)\n    for (int j = 0; j <= i; j++)\n"
        "      total += data[j] * (i + {a});\n  data[{b}] = total / {b};",
    ),
)


def large_program(functions: int) -> tuple[str, str]:
    """The Tiger and the C, which needs -fwrapv. Each function is called once, from the top."""
    random = Random(functions)
    tiger = ["let\ntype ints = array of int\nvar data := ints[64] of 1"]
    tiger += ["var n := 41 + ord(getchar())\nvar sum := 0"]
    c = ["#include <stdio.h>\nint data[64];"]
    for number in range(functions):
        values = {"a": random.randrange(2, 1000), "b": random.randrange(2, 60)}
        ours, theirs = [text.format(**values) for text in random.choice(_LOOPS)]
        tiger.append(
            f"function f{number}(n: int): int =\n  let var total := {number} in\n"
            f"    {ours}\n    total\n  end\n"
        )
        c.append(
            f"int f{number}(int n) {{\n  int total = {number};\n  {theirs}\n  return total;\n}}"
        )
    tiger += ["in", *[f"  sum := sum + f{k}(n);" for k in range(functions)], "  printi(sum)\nend\n"]
    c += ["int main(void) {\n  int n = 41 + getchar(), sum = 0;"]
    c += ["  for (int i = 0; i < 64; i++) data[i] = 1;"]
    c += [*[f"  sum += f{k}(n);" for k in range(functions)], '  printf("%d", sum);\n}\n']
    return "\n".join(tiger), "\n".join(c)
