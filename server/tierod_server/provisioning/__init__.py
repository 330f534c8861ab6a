"""Setting up an installation: its secrets, its broker's certificate, and each device's account."""
