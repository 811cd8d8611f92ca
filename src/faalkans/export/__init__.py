"""A release as a workbook, or as a folder of CSV or Parquet."""
