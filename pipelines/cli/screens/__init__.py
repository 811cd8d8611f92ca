"""The longer screens that commands print."""
