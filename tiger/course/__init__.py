"""Tools for people who teach with Tiger: test suites, grading, and programs to test with."""
