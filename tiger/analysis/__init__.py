"""Facts about a TAT, found before staging and without LLVM. Start at `survey.py`."""
