"""What a ledger stores, and its form in the state topic."""
