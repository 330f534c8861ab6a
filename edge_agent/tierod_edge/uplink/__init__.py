"""From the spool to the broker, and the receipts that come back."""
