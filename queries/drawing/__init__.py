"""How figures look and are saved."""
