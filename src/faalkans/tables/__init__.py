"""The definitions of the tables that a release holds. These modules import nothing heavy."""
