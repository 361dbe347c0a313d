"""Feed and temperature to gas and heat demand."""
