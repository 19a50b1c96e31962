"""Random programs that are well typed, end soon, and print what they computed.

`program.generate` is the way in. A seed gives the same program on every machine.

Half of a program is grown freely from the grammar, by `expressions`, `declarations` and `places`.
Chance alone seldom meets what an optimisation needs, so the other half is *shapes* that aim at one:
`sweeps`, `calls`, `operands` and `churn` write those, with the parts in `frames` and `sequences`.
"""
