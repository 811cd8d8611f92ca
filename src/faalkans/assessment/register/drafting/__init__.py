"""Draft the sections of raw_data/crossings/source.toml: what `faalkans add crossings` does."""
