"""An order's way from placed to picked."""
