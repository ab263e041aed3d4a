"""Portable archives: one zip of Parquet and JSON, described in docs/guide/workspace.md."""
