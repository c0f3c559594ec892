"""The register of standards that the lab keeps, and the ties between a record and them."""
