"""`tiger test`: regression suites of Tiger programs. `runner.py` runs and judges one test."""
