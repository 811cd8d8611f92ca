"""A source that is a published table of counts, exposure or rates."""
