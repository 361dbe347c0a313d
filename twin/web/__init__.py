"""The operator's page and its JSON API: parse, call, show."""
