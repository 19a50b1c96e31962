"""The `tiger` command: arguments, streams and exit statuses. Each subcommand is a module with
`configure(parser)` and `main(arguments)`, imported only when it is the one that was asked for."""
