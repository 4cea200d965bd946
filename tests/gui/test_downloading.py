from ecgreview.download import physionet


def test_a_partial_download_opens_what_arrived_and_lists_the_rest(start, study, monkeypatch):
    def download(*_):
        raise physionet.Incomplete(["00735: describes no signals"], study)

    monkeypatch.setattr(physionet, "download", download)
    user = start()
    user.window.commands["download"].trigger()
    dialog = user.dialog
    dialog.submit()
    user.settle()
    assert dialog.isVisible() and "00735: describes no signals" in dialog.message.text()
    assert user.ws.desk.entry.name == "r0"
