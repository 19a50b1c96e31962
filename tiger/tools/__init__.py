"""Tools for people who write Tiger. They use the compiler, and it does not use them."""
