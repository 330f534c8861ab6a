apiVersion: 1
datasources:
  - name: tierod
    uid: tierod-influxdb
    type: influxdb
    access: proxy
    url: "http://influxdb:8086"
    jsonData:
      version: InfluxQL
      dbName: "tierod"
      httpMode: GET
    user: "grafana"
    secureJsonData:
      password: "$__file{/run/secrets/influxdb_grafana_password}"
