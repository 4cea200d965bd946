import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.detectors.redmond import Redmond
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
