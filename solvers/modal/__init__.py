"""The linear response of a real building, from its tables of floors, modes and shapes."""
