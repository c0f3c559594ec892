"""The delivery of a logger's rows to the lab. The CSV files are the outbox."""
