"""From the broker into the archive. A window is confirmed only once it is on the disk."""
