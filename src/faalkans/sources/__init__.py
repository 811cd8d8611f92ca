"""From a source's files to its counts and exposure."""
