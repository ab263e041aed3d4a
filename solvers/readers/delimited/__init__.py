"""Tables of text: those that may be laid out freely, and those with a row of names."""
