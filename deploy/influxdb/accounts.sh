#!/bin/sh
# Runs once, in a new InfluxDB 2. /write and InfluxQL need the bucket mapped to a database name.
# The server may write, and Grafana may only read. Passwords go in on standard input.
set -eu

bucket="$DOCKER_INFLUXDB_INIT_BUCKET_ID"
influx v1 dbrp create --bucket-id "$bucket" --db tierod --rp autogen --default
influx v1 auth create --username server --read-bucket "$bucket" --write-bucket "$bucket" \
    </run/secrets/influxdb_server_password
influx v1 auth create --username grafana --read-bucket "$bucket" \
    </run/secrets/influxdb_grafana_password
