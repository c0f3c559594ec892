"""What people do in the lab: accounts, orders, reviews and certificates."""
