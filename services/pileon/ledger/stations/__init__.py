"""What stations report."""
