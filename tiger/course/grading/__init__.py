"""Marks a class: `exam` reads the suite, `compilers` and `programs` fill in a `marks.Sheet` for
each of the `submissions`, and `reports` and `page` write the sheets out."""
