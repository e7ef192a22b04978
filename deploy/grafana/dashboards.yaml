apiVersion: 1
providers:
  - name: pileon
    type: file
    options:
      path: /etc/grafana/dashboards
