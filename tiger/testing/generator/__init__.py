"""Random programs that are well typed, end soon, and print what they computed.

`program.generate` is the way in. A seed gives the same program on every machine.
"""
