"""The network configurator."""
