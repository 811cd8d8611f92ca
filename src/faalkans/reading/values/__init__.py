"""From text to typed values: numbers, dates, norms and codes, in the table's units."""
