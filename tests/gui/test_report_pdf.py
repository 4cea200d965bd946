import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.detectors.redmond import Redmond
from ecgreview.gui import report_pdf
from ecgreview.gui.report_pdf import write_pdf
from ecgreview.model.errors import FileError
from ecgreview.model.work import Work
from ecgreview.result_files.validation import export_validation
from ecgreview.study.study import Study


def test_thread_writes_the_tables_and_figures_without_a_complaint(qapp, qtlog, tmp_path):
    write_synthetic_study(tmp_path, 2, 0, Work())
    exported = export_validation(Study.open([tmp_path]), tmp_path / "out", Work(), "truth", [Redmond()])
    html, pdf = exported.files[-1], tmp_path / "report.pdf"
    with ThreadPoolExecutor(1) as thread:
        thread.submit(write_pdf, html, pdf).result()
    assert [record.message for record in qtlog.records] == []
    assert pdf.read_bytes().count(b"/Subtype /Image") == html.read_text().count("<img") > 1
    if shutil.which("pdftotext"):
        text = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout
        assert f"{exported.summary['gross']['kappa']:.3f}" in text


def test_missing_report_is_named(qapp, tmp_path):
    with pytest.raises(FileError, match="does not exist"):
        write_pdf(tmp_path / "report.html", tmp_path / "report.pdf")


def test_the_closing_line_never_gets_a_page_to_itself(qapp, tmp_path, monkeypatch):
    painted = []
    monkeypatch.setattr(
        report_pdf,
        "_end_of_text",
        lambda document, end=report_pdf._end_of_text: painted.append(document) or end(document),
    )
    page_counts = set()
    for lines in range(1, 90):
        last = "<h2>Last</h2><table><tr><td>a</td></tr></table><p>note</p><p>Written by</p>"
        html = f"<p>{'line<br>' * lines}</p>{last}"
        (tmp_path / "report.html").write_text(html)
        write_pdf(tmp_path / "report.html", tmp_path / "report.pdf")
        document = painted[-1]
        pages = (tmp_path / "report.pdf").read_bytes().count(b"/Type /Page\n")
        heading = document.documentLayout().blockBoundingRect(document.find("Last").block())
        assert heading.top() // document.pageSize().height() == pages - 1
        page_counts.add(pages)
    assert len(page_counts) > 1
