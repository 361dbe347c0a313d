"""Looking back and ahead: replays, forecasts and plans."""
