"""Material Design icons, from the font that QtAwesome ships.

QtAwesome itself is not imported: it would load eleven more fonts and much of Qt, a fifth of our start.
"""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPixmap


@cache
def _font() -> tuple[str, dict[str, str]]:
    """Its family, and each icon's code point."""
    spec = find_spec("qtawesome")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "fonts"
    font, names = (next(folder.glob(f"materialdesignicons6-webfont*.{kind}")) for kind in ("ttf", "json"))
    number = QFontDatabase.addApplicationFontFromData(font.read_bytes())
    return QFontDatabase.applicationFontFamilies(number)[0], json.loads(names.read_bytes())


def _glyph(name: str, color: str, side: int) -> QPixmap:
    family, codes = _font()
    font, picture = QFont(family), QPixmap(side, side)
    font.setPixelSize(side)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setFont(font)
        painter.setPen(QColor(color))
        painter.drawText(QRect(0, 0, side, side), Qt.AlignmentFlag.AlignCenter, chr(int(codes[name], 16)))
    return picture


@cache
def icon(name: str, color: str, disabled: str) -> QIcon:
    made = QIcon()
    for side in (16, 20, 40):  # menus, toolbars, and both at twice the scale
        for mode, tone in {QIcon.Mode.Normal: color, QIcon.Mode.Disabled: disabled}.items():
            made.addPixmap(_glyph(name, tone, side), mode)
    return made
