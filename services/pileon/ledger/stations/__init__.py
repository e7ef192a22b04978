"""What stations report: openings, closings and confirmations."""
