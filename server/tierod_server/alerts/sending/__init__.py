"""Getting messages to their destinations, and the heartbeat to its watcher."""
