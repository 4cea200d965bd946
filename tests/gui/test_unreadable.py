from PySide6.QtWidgets import QPlainTextEdit


def test_files_that_cannot_be_read_are_named_with_their_reasons(start, make_study):
    study = make_study(records=1)
    (study / "a.gdf").write_bytes(bytes(range(256)))
    (study / "b.pkg").write_bytes(b"%PDF")
    user = start(study)
    banner = user.banner("unreadable")
    assert banner.message.text() == "2 files cannot be read and are left out: a.gdf, b.pkg."
    user.click(banner.buttons["Show why…"])
    reasons = user.dialog.findChild(QPlainTextEdit).toPlainText()
    assert "a.gdf is binary" in reasons
    assert "b.pkg is a PDF" in reasons
