"""One file for each family of nodes. Start at `expressions.py`."""
