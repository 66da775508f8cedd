"""MC Builder. Its public surface is the command line, the project file and the Modbus services.

The modules below this package are internal and may change in any release.
"""

__version__ = "0.1.0"
