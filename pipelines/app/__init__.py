"""`faalkans app`: the steward's and the engineer's pages, as a thin layer over the library."""
