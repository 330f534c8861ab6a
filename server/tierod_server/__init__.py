"""The server: ingest, archive, analysis, alerts, InfluxDB and the web pages."""
