"""The pileon command."""
