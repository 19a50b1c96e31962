"""The optimisations. They only buy speed, and `-O0` runs without any of them.

`../extensions.py` gives their order, and `plans.py` holds what they tell one another.
"""
