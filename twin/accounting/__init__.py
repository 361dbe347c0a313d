"""The hourly table to energy, CO2 and money."""
