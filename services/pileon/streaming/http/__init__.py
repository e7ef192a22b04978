"""The services' routes."""
