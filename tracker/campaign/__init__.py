"""From a campaign file to registered cases."""
