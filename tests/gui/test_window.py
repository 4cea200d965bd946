import xml.etree.ElementTree as ElementTree

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QAbstractButton, QApplication, QCheckBox, QFileDialog, QWidget

from ecgreview.gui.theme import DARK, theme


def test_the_view_is_saved_as_png_and_svg_and_the_table_copied(user, tmp_path, monkeypatch):
    for name in ("view.png", "view.svg"):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        user.key("Ctrl+P")
    assert QImage(str(tmp_path / "view.png")).width() == 2 * user.canvas.width()
    assert "final" in "".join(ElementTree.parse(tmp_path / "view.svg").getroot().itertext())
    user.key("R", "Ctrl+Shift+C")
    assert f"TN\t{user.counts('Lead')[3]:,}\t" in QApplication.clipboard().text()


def test_record_position_and_theme_are_remembered(start, user, study):
    user.key("]")
    user.key("0", "End", "Down", "G")
    user.pick_option("Ctrl+Shift+M", "Dark")
    user.window.close()
    again = start(study).ws
    assert (again.desk.entry.name, again.view.start_s, again.view.lead.name, again.view.grid) == (
        "r1",
        20,
        "II",
        True,
    )
    assert theme() == DARK


def test_every_action_has_a_key_of_its_own_and_every_control_a_name(user):
    actions = user.window.commands.actions.values()
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert all(action.shortcuts() for action in actions) and len(set(keys)) == len(keys) and all(keys)
    for key in ("Ctrl+E", "Ctrl+I", "Ctrl+,", "Ctrl+Shift+G", "Ctrl+Shift+P", "Ctrl+Shift+A", "Ctrl+T", "F1"):
        user.key(key)
        for widget in user.window.findChildren(QWidget):
            is_part = (
                widget.objectName().startswith("qt_") or widget.window().windowType() == Qt.WindowType.Popup
            )
            if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not is_part:
                text = widget.text() if isinstance(widget, QAbstractButton) else ""
                assert widget.accessibleName() or text or widget.parent().accessibleName(), widget
        user.dialog.reject()


def test_an_unticked_box_can_be_seen_in_the_dark_theme(user):
    user.pick_option("Ctrl+Shift+M", "Dark")
    box = QCheckBox(user.window)
    box.adjustSize()
    picture = box.grab().toImage()
    pixels = (picture.pixelColor(x, y) for x in range(picture.width()) for y in range(picture.height()))
    assert max(pixel.lightness() for pixel in pixels) > QColor(DARK.window).lightness() + 80
