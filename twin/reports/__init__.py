"""Results as charts and as self-contained HTML reports."""
