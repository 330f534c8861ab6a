"""The archive's columns that are by the server's clock."""

from tierod_server.clock import StoredTime

SERVER_TIMES = (
    StoredTime("sensors", "last_seen"),
    StoredTime("sensors", "health_received"),
    StoredTime("pending", "due", lead_s=900),
    StoredTime("stretches", "began"),
    StoredTime("stretches", "heard", deadline="due"),
    StoredTime("rejection_counts", "last_received"),
    # Naming the sensors lets it use the index.
    StoredTime(
        "windows",
        "received",
        is_timer=False,
        rows="NOT kept AND sensor IN (SELECT key FROM sensors)",
    ),
)
