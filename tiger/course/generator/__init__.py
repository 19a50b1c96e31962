"""Random programs that are well typed, end soon, and print what they computed.

`program.generate` is the way in. A seed and a `Recipe` give the same program on every machine.

Half of a program is grown freely from the grammar, by `expressions`, `declarations` and `places`;
the other half is `shapes`. `prelude` adds the helpers that they call. `features` and `portability`
say what must be left out, and `mistakes` spoils a finished program.
"""
