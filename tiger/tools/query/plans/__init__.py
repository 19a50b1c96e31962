"""The one engine: plans, their rewriting, and their staging into Python. It knows no Tiger."""
