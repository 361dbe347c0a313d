"""What the plant is: settings, unit curves, catalogue and tariff."""
