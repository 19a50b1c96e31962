"""What the checker says about a wrong program."""
