"""`python -m tools.device_descriptions` writes resources/devices from the catalogue."""

from builder.fieldbus import catalogue
from builder.fieldbus.eds import writer
from builder.shipped import RESOURCES


def main() -> None:
    (RESOURCES / "devices").mkdir(exist_ok=True)
    for name in catalogue.NAMES:
        (RESOURCES / "devices" / f"{name}.eds").write_bytes(
            writer.as_eds(catalogue.description(name)).encode()
        )


if __name__ == "__main__":
    main()
