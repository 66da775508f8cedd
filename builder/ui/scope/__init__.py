"""The scope: signals over time, triggered or rolling."""
