"""`tiger fmt`. `layout.format_source` is the way in."""
