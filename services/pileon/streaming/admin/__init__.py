"""What operators do to topics from the command line."""
