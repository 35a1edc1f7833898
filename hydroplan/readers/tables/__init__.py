"""Readers that turn any CSV, Excel or HTML table into cells, numbers and times that know their lines."""
