"""The list of axes and the axis-parameter dialog."""
