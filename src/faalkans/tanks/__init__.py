"""The risk of underground fuel tanks."""
