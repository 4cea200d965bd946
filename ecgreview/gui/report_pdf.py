"""A report as a PDF, laid out by Qt's rich text since there is no web engine to print it."""

import base64
import re
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QEventLoop, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtSvg import QSvgRenderer

from ecgreview.model.errors import FileError
from ecgreview.system.atomic import current, write_atomically
from ecgreview.system.documents import read_if_present
from ecgreview.system.resources import resource_path

_LAYOUT_DPI = 96
_PICTURE_DPI = 384
_MARGIN_MM = 18
_FOOTER = 24
_OBJECT = "\N{OBJECT REPLACEMENT CHARACTER}"
_PICTURE = re.compile(r'<img src="data:image/svg\+xml;base64,([^"]+)"')


def write_pdf(html: Path, pdf: Path) -> None:
    """Write the report at `html` on A4 pages. Any thread may call this while the application exists."""
    content = read_if_present(current(html))
    if content is None:
        raise FileError(html, "does not exist", "export the report first")
    QEventLoop()  # Gives a plain Python thread the event dispatcher that the text layout's timers need.
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(_LAYOUT_DPI)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(*[_MARGIN_MM] * 4), QPageLayout.Unit.Millimeter)
    writer.setCreator("ecgreview")
    page = QSizeF(writer.width(), writer.height() - _FOOTER)
    document = _laid_out(content.decode(errors="replace"), writer, page)
    writer.setTitle(document.metaInformation(QTextDocument.MetaInformation.DocumentTitle))
    _paint(document, writer, page)
    write_atomically(pdf, bytes(buffer.data().data()))


def _laid_out(html: str, writer: QPdfWriter, page: QSizeF) -> QTextDocument:
    document, pictures = QTextDocument(), []

    def as_resource(match: re.Match[str]) -> str:
        pictures.append(_rendered(base64.b64decode(match[1]), page.width()))
        height = page.width() * pictures[-1].height() / pictures[-1].width()
        return f'<img width="{page.width():.0f}" height="{height:.0f}" src="picture:{len(pictures) - 1}"'

    document.documentLayout().setPaintDevice(writer)
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    font = QFont(document.defaultFont())
    font.setPointSizeF(9.5)
    document.setDefaultFont(font)
    document.setDefaultStyleSheet(resource_path("report", "pdf.css").read_text(encoding="utf-8"))
    document.setHtml(_PICTURE.sub(as_resource, re.sub(r"(?s)<style>.*?</style>", "", html, count=1)))
    for number, picture in enumerate(pictures):
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(f"picture:{number}"), picture)
    document.setPageSize(page)
    _keep_captions_with_their_subjects(document, page.height())
    _keep_the_last_section_whole(document, page.height())
    return document


def _rendered(svg: bytes, width: float) -> QImage:
    renderer = QSvgRenderer(QByteArray(svg))
    pixels, box = round(width * _PICTURE_DPI / _LAYOUT_DPI), renderer.viewBoxF()
    image = QImage(pixels, round(pixels * box.height() / box.width()), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        renderer.render(painter)
    return image


def _keep_captions_with_their_subjects(document: QTextDocument, page_height: float) -> None:
    """Start a new page wherever a heading or caption would be parted from what follows it."""
    layout = document.documentLayout()
    opening = None
    block = document.begin()
    while block.isValid():
        cursor = QTextCursor(block)
        table = cursor.currentTable()
        last_of_section = block.next().blockFormat().headingLevel() == 2 and block.text()
        if table or block.text() == _OBJECT or last_of_section:
            box = layout.frameBoundingRect(table) if table else layout.blockBoundingRect(block)
            if opening is not None:
                top = layout.blockBoundingRect(opening).top()
                if top // page_height < box.bottom() // page_height and box.bottom() - top < page_height:
                    _start_page_at(opening)
            opening = None
            block = table.lastCursorPosition().block() if table else block
        elif block.blockFormat().headingLevel() == 2 or (opening is None and block.text()):
            opening = block
        block = block.next()


def _keep_the_last_section_whole(document: QTextDocument, page_height: float) -> None:
    """Or the closing lines could get a page to themselves."""
    heading = document.lastBlock()
    while heading.isValid() and heading.blockFormat().headingLevel() != 2:
        heading = heading.previous()
    if heading.isValid():
        top, bottom = document.documentLayout().blockBoundingRect(heading).top(), _end_of_text(document)
        if top // page_height < bottom // page_height and bottom - top < page_height:
            _start_page_at(heading)


def _start_page_at(block: QTextBlock) -> None:
    style = block.blockFormat()
    style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
    QTextCursor(block).setBlockFormat(style)


def _end_of_text(document: QTextDocument) -> float:
    """Unlike the document's height it leaves out the last margin, which can spill onto an empty page."""
    return document.documentLayout().blockBoundingRect(document.lastBlock()).bottom() - 1


def _paint(document: QTextDocument, writer: QPdfWriter, page: QSizeF) -> None:
    pages = min(document.pageCount(), int(_end_of_text(document) // page.height()) + 1)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number in range(pages):
            if number:
                writer.newPage()
            top = number * page.height()
            painter.save()
            painter.translate(0, -top)
            document.drawContents(painter, QRectF(0, top, page.width(), page.height()))
            painter.restore()
            painter.setFont(document.defaultFont())
            footer = QRectF(0, page.height(), page.width(), _FOOTER)
            centred = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom
            painter.drawText(footer, centred, f"{number + 1} / {pages}")
