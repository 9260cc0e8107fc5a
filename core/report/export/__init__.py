"""Results as a workbook, or as CSV or Parquet files."""
