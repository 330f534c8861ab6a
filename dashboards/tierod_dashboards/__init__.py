"""Grafana dashboards as code, the JSON built from it, and the ways to get that into Grafana."""
