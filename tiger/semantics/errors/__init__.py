"""What the checker says once a rule is broken. Nothing here decides whether a program is valid.

`messages` words the error for each of the book's rules, from the pieces in `hints`.
`unknown_names` guesses what an undeclared name was meant to be. `log` and `misspellings` see to it
that one mistake gives one error, and `other_dialects` names a dialect that would have accepted it.
"""
