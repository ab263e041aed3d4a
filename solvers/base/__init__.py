"""What every layer uses: errors, notices, tables, and the protocol of a solver."""
