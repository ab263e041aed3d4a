"""`ingest`: a table of past results becomes solved cases."""
