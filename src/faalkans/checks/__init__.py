"""The checks of whole tables, and the plausibility gate."""
