apiVersion: 1
providers:
  - name: tierod
    folder: tierod
    folderUid: tierod
    type: file
    allowUiUpdates: false
    options:
      path: "/etc/grafana/dashboards"
