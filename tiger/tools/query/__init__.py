"""Questions about programs: one engine, with XPath and tree patterns as its two notations.

It works as the compiler does. A query becomes a tree of templates (`algebra`), which is rewritten
(`planner`) and specialised once into Python (`specialiser`). That code then runs on each program.
"""
