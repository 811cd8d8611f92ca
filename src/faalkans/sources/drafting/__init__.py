"""Make a source from files as they were delivered: what `faalkans add` does."""
