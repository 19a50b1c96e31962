"""One module for each subcommand, with a `configure` for its options and a `main`."""
