"""Releases on disk, and the database that shows them."""
