"""What test reports add to certificates: where a sample came from, and the ledger of failed results."""
