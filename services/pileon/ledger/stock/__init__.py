"""What is on the racks."""
