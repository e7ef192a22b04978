"""One site's orders, stock, stations and reservations, and when to plan."""
