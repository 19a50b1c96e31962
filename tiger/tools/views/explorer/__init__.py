"""`tiger explore`: one self-contained web page that links all the stages of a program."""
