"""The rules that dialects add to those of the book."""
