"""The extensions that stage a program for some other use than a plain run: for the REPL, a stack
trace, a debugger, the tiered JIT's profile, or this compiler's own audit."""
