"""All that a worker runs. Nothing here imports SQLAlchemy."""
