"""Delivery of the outbox to InfluxDB, and the reports of health that only InfluxDB keeps."""
