"""What only buys speed. `-O0` runs without any of it."""
