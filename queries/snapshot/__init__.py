"""The catalogue's DuckDB copy, and its views."""
