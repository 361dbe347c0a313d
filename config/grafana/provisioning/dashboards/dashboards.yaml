apiVersion: 1
providers:
  - name: biogas-twin
    type: file
    options:
      path: /etc/grafana/dashboards
