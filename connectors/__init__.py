"""Files, InfluxDB and SQLite: bytes to frames and back. Internal to biogas-twin."""
