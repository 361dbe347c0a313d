# Copy .env.example to .env first. docs/service.md explains the stack.
name: biogas-twin

x-twin: &twin
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in .env}
    TWIN_PASSWORD: ${TWIN_PASSWORD:?set it in .env}
    TWIN_HOSTS: twin
    TWIN_WEBHOOK_URL: ${TWIN_WEBHOOK_URL:-}
  volumes:
    - ${PLANT_DIR:-./config/compose}:/plant:ro
    - twin:/data
  depends_on:
    influxdb:
      condition: service_healthy

services:
  twin:
    <<: *twin
    command: [twin, run, /plant/plant.toml, --host, 0.0.0.0, --port, "8000"]
    restart: unless-stopped
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
      interval: 30s
      start_period: 30s

  demo-data:
    <<: *twin
    profiles: [demo]
    command:
      - sh
      - -ec
      - |
        folder=$$(mktemp -d)
        twin init "$$folder" --until-now
        twin push /plant/plant.toml "$$folder/hourly.csv"
        twin run /plant/plant.toml --once

  influxdb:
    image: influxdb:2.9.1
    restart: unless-stopped
    ports: ["127.0.0.1:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?set it in .env}
      DOCKER_INFLUXDB_INIT_ORG: works
      DOCKER_INFLUXDB_INIT_BUCKET: plant
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?set it in .env}
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping]
      interval: 10s
      start_period: 30s

  grafana:
    image: grafana/grafana:13.2.3
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/savings.json
      INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in .env}
    volumes:
      - ./config/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./config/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on:
      influxdb:
        condition: service_healthy
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 30s
      start_period: 60s

volumes:
  twin:
  influxdb:
  influxdb-config:
  grafana:
