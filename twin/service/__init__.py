"""Wiring of sources and stores, and the scheduled jobs."""
