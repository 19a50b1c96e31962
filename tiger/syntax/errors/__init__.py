"""What is said about text that does not lex or parse. A valid program never loads it."""
