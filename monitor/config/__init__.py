"""The TOML file behind `--config`."""
