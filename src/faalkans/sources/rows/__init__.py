"""A source with a row for each incident, and the lengths of its network."""
