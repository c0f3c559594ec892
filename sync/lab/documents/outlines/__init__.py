"""What the certificate and the raw record say, and in what order, as blocks of plain text."""
