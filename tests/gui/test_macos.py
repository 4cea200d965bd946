"""The keys and help texts of macOS, by imitation."""

from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QTextBrowser

from ecgreview.gui import keys


@pytest.fixture
def user(start, study, monkeypatch):
    monkeypatch.setattr(keys, "sys", SimpleNamespace(platform="darwin"))
    return start(study)


def test_no_key_is_one_that_macos_takes_or_lacks(user):
    actions = user.window.commands.actions
    bound = [key.toString() for action in actions.values() for key in action.shortcuts()]
    assert len(bound) == len(set(bound))
    assert not {"Ctrl+M", "Ctrl+H", "Ctrl+Space"} & set(bound)
    assert actions["model"].shortcut().toString() == "Meta+M"
    assert not [name for name, action in actions.items() if action.shortcut().toString().endswith("Del")]
    user.drag(2, 4)
    user.key("Shift+Backspace")
    assert not user.regions()


def test_help_texts_say_cmd(user):
    user.key("F1")
    sheet = user.dialog.findChild(QTextBrowser).toPlainText()
    tips = " ".join(action.toolTip() for action in user.window.commands.actions.values())
    user.ws.hinted.emit("Ctrl+Z takes that back.")
    assert all(name in sheet for name in ("Cmd+wheel", "Cmd+E", "Control+M", "Option+1"))
    assert "Ctrl" not in sheet + tips
    assert user.window.status.currentMessage() == "Cmd+Z takes that back."
