"""Customers, and orders of many instruments. A single job is in workflow/orders.py."""
