"""What every phase stands on: sources, diagnostics, options, dialects, files and limits."""
