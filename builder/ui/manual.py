"""The manual, in a window of its own."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from builder.editors.widgets import row
from builder.shipped import DOCS

# By the name of the tab that each explains.
PAGES = {
    "start": "tutorial",
    "settings": "network",
    "axes": "axes",
    "network": "network",
    "text": "project-file",
    "programs": "programs",
    "symbols": "programs#symbols",
    "cams": "cams",
    "cnc": "cnc",
    "monitor": "monitor",
    "scope": "monitor#the-scope",
    "machine": "machine",
    "scenarios": "scenarios",
}
_PICTURE_WIDTH = 760


def slug(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("MC Builder's manual")
        self.contents, self.text, self.page = QListWidget(), QTextBrowser(openLinks=False), ""
        listed = re.findall(r"\[([^\]]+)\]\(([\w-]+)\.md\)", (DOCS / "README.md").read_text("utf-8"))
        self._names = [name for _, name in listed]
        self.contents.addItems([title for title, _ in listed])
        self.contents.setFixedWidth(190)
        self.setLayout(row(self.contents, self.text))
        self.contents.currentRowChanged.connect(lambda at: self._load(self._names[at]))
        self.text.anchorClicked.connect(self._follow)
        self.resize(1060, 680)

    def open_page(self, place: str) -> None:
        name, _, anchor = place.partition("#")
        if name in self._names:
            self.contents.setCurrentRow(self._names.index(name))
        block = self.text.document().begin()
        while (
            anchor
            and block.isValid()
            and not (block.blockFormat().headingLevel() and slug(block.text()) == anchor)
        ):
            block = block.next()
        self.show()
        self.raise_()
        self.text.moveCursor(QTextCursor.MoveOperation.End)  # so that the heading comes to the top
        self.text.setTextCursor(QTextCursor(block if block.isValid() else self.text.document().begin()))

    def _follow(self, link: QUrl) -> None:
        if link.scheme() == "https":
            QDesktopServices.openUrl(link)
        else:
            self.open_page(f"{Path(link.path()).stem or self.page}#{link.fragment()}")

    def _load(self, name: str) -> None:
        self.page, source, document = name, (DOCS / f"{name}.md").read_text("utf-8"), QTextDocument(self.text)
        document.setMarkdown(source)
        for picture in re.findall(r"!\[[^\]]*\]\(([^)]+)\)", source):
            image = QImage(str(DOCS / picture))
            ratio = self.devicePixelRatioF()
            image = image.scaledToWidth(
                round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
            )
            image.setDevicePixelRatio(ratio)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(picture), image)
        document.setDocumentMargin(16)
        self.text.setDocument(document)
