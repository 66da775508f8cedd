"""The model of an ASDA-A2 drive and its motor."""
