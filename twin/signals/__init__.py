"""Raw readings to a clean hourly table: units, time and gaps."""
