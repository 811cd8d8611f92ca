"""One module for each group of pages. A page is a function from a `Visit` to a response."""
