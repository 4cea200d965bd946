"""CPU time and memory of the readers, beside the wfdb package where it does the same job.

    python tests/benchmarks/readers.py

It writes about 2.5 GB of synthetic signal to a temporary folder.
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import wfdb

from ecgreview.dsp.chunks import map_chunks
from ecgreview.formats.catalog import find_records, open_record
from ecgreview.model.work import Work

FS = 500
LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
MINUTE = np.random.default_rng(0).integers(-300, 300, (60 * FS, len(LEADS))).astype("<i2")


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def repeated(path, start, content, times):
    with path.open("wb") as file:
        file.write(start)
        for _ in range(times):
            file.write(content)
    return path


def write_header(path, frames, leads=LEADS):
    lines = [f"{path.name} {len(leads)} {FS} {frames}"]
    lines += [f"{path.name}.dat 16 200/mV 16 0 0 0 0 {lead}" for lead in leads]
    path.with_suffix(".hea").write_text("\n".join(lines) + "\n")


def write_wfdb(path, minutes):
    repeated(path.with_suffix(".dat"), b"", MINUTE.tobytes(), minutes)
    write_header(path, minutes * len(MINUTE))
    return path


def write_edf(path, minutes):
    head = f"{0:<168}01.01.8500.00.00{256 * 13:<52}{60 * minutes:<8}{1:<8}{12:<4}"
    fields = [("", 80), ("mV", 8), (-163.84, 8), (163.835, 8), (-32768, 8), (32767, 8), ("", 80)]
    head += "".join(f"{lead:<16}" for lead in LEADS)
    head += "".join(f"{value:<{width}}" * 12 for value, width in fields) + f"{FS:<8}" * 12 + " " * 32 * 12
    return repeated(path, head.encode(), MINUTE.reshape(60, FS, 12).transpose(0, 2, 1).tobytes(), minutes)


def write_text(path, minutes):
    with path.open("w") as file:
        file.write("time_ms,II (uV)\n")
        for minute in range(minutes):
            file.writelines(
                f"{60_000 * minute + 2 * n},{5 * v}\n" for n, v in enumerate(MINUTE[:, 0].tolist())
            )
    return path


def turn_pages(record, pages=300):
    for start in range(0, pages * 10 * FS, 10 * FS):
        for lead in record.leads:
            lead.read(start, start + 10 * FS)
            lead.read(start - 4 * FS, start + 14 * FS)


def turn_pages_in_wfdb(path, pages=30):
    for start in range(0, pages * 10 * FS, 10 * FS):
        wfdb.rdrecord(str(path), sampfrom=start, sampto=start + 18 * FS)


def megabytes_of_a_pass(record):
    process = psutil.Process()
    before = process.memory_info().rss

    def read(lead, start, stop):
        lead.read(start - 4 * FS, stop + 4 * FS)
        return process.memory_info().rss

    return (max(map(max, map_chunks(record.leads, read, Work()).values())) - before) / 2**20


def report(name, path):
    opening, again = seconds(open_record, path), seconds(open_record, path)
    record, start = open_record(path), time.process_time()
    megabytes, passing = megabytes_of_a_pass(record), time.process_time() - start
    print(f"{name}: open {opening * 1e3:.0f} ms, again {again * 1e3:.0f} ms")
    print(
        f"  page {seconds(turn_pages, record) / 0.3:.2f} ms; whole pass {passing:.1f} s, {megabytes:+.0f} MB"
    )
    print(f"  checksum {seconds(lambda: record.checksum):.1f} s")


def read_all(paths):
    for path in paths:
        for lead in open_record(path).leads:
            lead.read()


def main(folder):
    report("WFDB, 24 h x 12 leads", day := write_wfdb(folder / "day", 1440))
    print(f"  page through wfdb.rdrecord {seconds(turn_pages_in_wfdb, day) / 0.03:.2f} ms")
    report("EDF, 24 h x 12 leads", write_edf(folder / "day.edf", 1440))
    report("CSV, 2 h x 1 lead", write_text(folder / "day.csv", 120))
    (cohort := folder / "cohort").mkdir()
    for number in range(4751):
        (cohort / f"r{number}.dat").write_bytes(MINUTE[: 25 * FS, 0].tobytes())
        write_header(cohort / f"r{number}", 25 * FS, LEADS[:1])
    print(f"4,751 records of 25 s: find {seconds(find_records, cohort) * 1e3:.0f} ms")
    paths = find_records(cohort)
    peer = seconds(lambda: [wfdb.rdrecord(str(path.with_suffix(""))) for path in paths[:500]]) / 0.5
    print(f"  open and read {seconds(read_all, paths) / 4.751:.2f} ms each; wfdb.rdrecord {peer:.2f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ECGREVIEW_HOME"] = scratch
        main(Path(scratch))
