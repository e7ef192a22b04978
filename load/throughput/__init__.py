"""Speed and size of the real services on a real broker."""
