"""Watch tables, the memory view, the axis overview, the logs and the drive panel."""
