"""The editor of function block programs."""
