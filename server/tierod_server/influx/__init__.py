"""Delivery of the outbox to InfluxDB."""
