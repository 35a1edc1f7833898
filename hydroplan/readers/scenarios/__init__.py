"""TOML files that users write, and the series that they name."""
