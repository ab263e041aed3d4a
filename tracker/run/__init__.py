"""From pending cases to committed results."""
