"""What is refused or remarked on when a frame case is registered. Stored cases are not reviewed again."""
