"""Shrinks a program on which another compiler disagrees with us.

`search.Search` is the way in. It makes edits to the text of its best program so far. `reference`
says what we make of the result, and drops it if it is no fair test; only then does `rival` run the
other compiler. `expressions`, `declarations` and `pieces` propose the edits, the first two from
what `facts` knows of the program's types, bindings and values.
"""
