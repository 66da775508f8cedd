"""The devices of the PLC module (appendices A and E), which is a Modbus station of its own."""

from builder.controller.devices import Area

# TV and CV are the timers' and counters' values; T and C are their contacts.
BIT_AREAS = (
    Area("S", 0, 1023, 0x0000),
    Area("X", 0, 255, 0x0400, writable=False),
    Area("Y", 0, 255, 0x0500),
    Area("T", 0, 255, 0x0600),
    Area("M", 0, 1535, 0x0800),
    Area("C", 0, 255, 0x0E00),
    Area("M", 1536, 4095, 0xB000),
)
WORD_AREAS = (
    Area("TV", 0, 255, 0x0600),
    Area("CV", 200, 311, 0x0700),  # C200 to C255, two words each
    Area("CV", 0, 199, 0x0E00),
    Area("D", 0, 4095, 0x1000),
    Area("D", 4096, 9999, 0x9000),
)
LATCHED = (
    ("M", 512, 767),
    ("M", 2048, 4095),
    ("S", 0, 127),
    ("S", 912, 1023),
    ("C", 112, 127),
    ("C", 224, 231),
    ("CV", 112, 127),
    ("CV", 248, 263),  # C224 to C231
    ("D", 408, 599),
    ("D", 2000, 3919),
)
