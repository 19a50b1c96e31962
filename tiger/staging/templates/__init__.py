"""One file of plain functions for each family of nodes. Start at `expressions.py`."""
