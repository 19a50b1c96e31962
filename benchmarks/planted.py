"""A Tiger implementation with one planted bug: `python planted.py BUG FILE`.

It is the evaluator, so that a run costs about what a small compiler takes to start.
"""

import sys

from tiger.base.diagnostics import CompileError
from tiger.base.files import read_source
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.evaluator.evaluator import BreakError, Evaluator
from tiger.evaluator.values import Reference
from tiger.evaluator.world import World
from tiger.pipeline import Compilation
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


class LessEqual(Evaluator):
    """`<=` is compiled as `<`"""

    def binary(self, node, env):
        return super().binary(node.replace(op=Op.LessThan) if node.op is Op.LessEq else node, env)


class Strings(Evaluator):
    """Strings compare by their first byte"""

    def binary(self, node, env):
        if node.op is Op.Equal and node.left.type.name == "string":
            return int(self.evaluate(node.left, env)[:1] == self.evaluate(node.right, env)[:1])
        return super().binary(node, env)


class LastIteration(Evaluator):
    """A `for` whose bounds are equal does not run"""

    def count(self, node, env):
        low, high = self.evaluate(node.low, env), self.evaluate(node.high, env)
        for counter in range(low, high + (low != high)):
            if not self.iterate(node, env.push([counter])):
                break


class Break(Evaluator):
    """`break` only ends the iteration of a `for`"""

    def iterate(self, loop, env):
        try:
            self.evaluate(loop.body, env)
        except BreakError:
            return isinstance(loop, tat.For)
        return True


class Arguments(Evaluator):
    """A third argument gets the second's value"""

    def apply(self, function, arguments):
        if len(arguments) > 2 and type(arguments[1]) is type(arguments[2]) is int:
            arguments[2] = arguments[1]
        return super().apply(function, arguments)


class Links(Evaluator):
    """A call restores the caller's integer variables"""

    def apply(self, function, arguments):
        chunk = function.env.outer.top if function.env.outer else []
        before = [(n, value) for n, value in enumerate(chunk) if type(value) is int]
        result = super().apply(function, arguments)
        for n, value in before:
            chunk[n] = value
        return result


class Arrays(Evaluator):
    """An array is passed by value"""

    def apply(self, function, arguments):
        def passed(value):
            is_array = isinstance(value, Reference) and hasattr(value.type, "element")
            return Reference(value.type, list(value.slots)) if is_array else value

        return super().apply(function, [passed(each) for each in arguments])


class Fields(Evaluator):
    """A store to a record's second field is lost"""

    def assign(self, node, slots, index, value):
        if not (isinstance(node.place, tat.FieldVar) and index == 1):
            slots[index] = value


BUGS = {bug.__name__: bug for bug in Evaluator.__subclasses__() if bug.__module__ == __name__}

if __name__ == "__main__":
    with DeepRecursion():
        try:
            program = Compilation(read_source(sys.argv[2]), Options()).check()
        except CompileError as error:
            sys.exit(str(error))
        sys.exit(BUGS[sys.argv[1]](World.of_this_process()).run(program))
