"""The figures of docs/live.md: python tests/benchmarks/live_figures.py DATA [delays] [clean] [tele] [load]"""

import sys
import tempfile
import time
from pathlib import Path

import bench
import numpy as np

from ecgreview.detectors.registry import get_detector
from ecgreview.formats.catalog import open_record
from ecgreview.live.monitor import Monitor
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record
from ecgreview.scoring.confusion import Counts
from ecgreview.study.profiles import load_profile

AUTO = get_detector("auto")
FAULT_S = 10


def unusable_seconds(record):
    """For each lead, whether the sign after each whole second says unusable."""
    readings = list(Monitor(AUTO).readings(record))
    return {
        lead.name: np.array([each.signs[lead.name].state == "unusable" for each in readings])
        for lead in record.leads
    }


def clean_pieces(data, seconds, rng):
    """A piece of each mitdb lead that its annotators found free of noise."""
    for path in sorted((data / "mitdb").glob("*.hea")):
        record = open_record(path)
        review = record.raters["atr"]()
        for lead in record.leads:
            noisy = review.leads[lead.name].regions.mask_without(())
            spans = list(noisy.complement(0, lead.samples).at_least(lead.samples_in(seconds + 1)))
            start, stop = spans[rng.integers(len(spans))]
            start = int(rng.integers(start, stop - lead.samples_in(seconds)))
            yield Channel.from_array(lead.name, lead.read(start, start + lead.samples_in(seconds)), lead.fs)


def delays(data):
    """Faults are laid over clean mitdb pieces. Motion and muscle are nstdb's recorded noise."""
    rng = np.random.default_rng(0)
    noises = {name: open_record(data / "nstdb" / name).channels[0].read() for name in ("em", "ma")}

    def with_noise(name):
        def add(part):
            start = rng.integers(len(noises[name]) - len(part))
            noise = noises[name][start : start + len(part)]
            return part + (noise - noise[0]) * 0.7 * np.ptp(part) / np.std(
                noise - np.convolve(noise, np.ones(360) / 360, "same")
            )

        return add

    faults = {
        "lead-off, constant": lambda part: np.full(len(part), part[0]),
        "lead-off, faint noise": lambda part: part[0] + rng.normal(0, 0.005, len(part)),
        "saturation": lambda part: np.full(len(part), 5.115),
        "motion": with_noise("em"),
        "muscle": with_noise("ma"),
    }
    for name, fault in faults.items():
        starts, ends = [], []
        for lead in clean_pieces(data, 32, rng):
            onset_s, values = 12 + rng.random(), lead.read().copy()
            span = slice(lead.samples_in(onset_s), lead.samples_in(onset_s + FAULT_S))
            values[span] = fault(values[span])
            [bad] = unusable_seconds(Record("r", (Channel.from_array(lead.name, values, lead.fs),))).values()
            t = np.arange(1, len(bad) + 1)
            starts.append(np.min(t[bad & (t > onset_s)], initial=99) - onset_s)
            ends.append(np.min(t[~bad & (t > onset_s + FAULT_S)], initial=99) - onset_s - FAULT_S)
        for edge, found in (("start", starts), ("end", ends)):
            shares = ", ".join(
                f"{np.mean(np.array(found) <= limit):.0%} within {limit} s" for limit in (3, 5)
            )
            print(
                f"{name}, {edge}: median {np.median(found):.1f} s, longest {max(found):.1f} s; "
                f"{shares} of {len(found)}"
            )


def clean(data):
    pieces = clean_pieces(data, 120, np.random.default_rng(1))
    bad = np.concatenate([unusable_seconds(Record("r", (lead,)))[lead.name][2:] for lead in pieces])
    print(f"clean mitdb: {bad.mean():.2%} of {len(bad)} signs say unusable")


def tele(data):
    """A sign agrees if the finished mask had its state at some time within the allowed delay."""
    options, by_lag, allowing = load_profile("tele").options, {lag: Counts() for lag in range(4)}, Counts()
    for path in sorted((data / "tele").glob("*.dat")):
        record = open_record(path, options)
        [lead], [bad] = record.leads, unusable_seconds(record).values()
        final = AUTO.assess(record).leads[lead.name].final
        t = np.arange(3, len(bad) + 1)
        masked = [final.contains(np.maximum((t - lag) * lead.fs - 1, 0)) for lag in range(6)]
        for lag in by_lag:
            by_lag[lag] += counts_of(bad[2:], masked[lag])
        allowing += counts_of(bad[2:], np.where(np.any(masked == bad[2:], axis=0), bad[2:], ~bad[2:]))
    print(
        "tele kappa:", *(f"{each.kappa:.3f} against the mask {lag} s before;" for lag, each in by_lag.items())
    )
    print(f"tele kappa allowing any delay up to 5 s: {allowing.kappa:.3f}")


def counts_of(tested, gold):
    pairs = (tested & gold, tested & ~gold, ~tested & gold, ~tested & ~gold)
    return Counts(*(int(each.sum()) for each in pairs))


def load(data):
    """The window's share of a core at real speed, and then its memory while a day is piped in."""
    import psutil
    from PySide6.QtCore import QEventLoop, QTimer
    from PySide6.QtWidgets import QApplication

    from ecgreview.live.recorder import Recorder

    def run_for(seconds):
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec()

    minute = np.column_stack([lead.read() for lead in open_record(bench.record_path(60)).leads])
    lines = [",".join(f"{value:.3f}" for value in row) + "\n" for row in minute]
    hurry = []

    def rows():
        began, sent = time.monotonic(), 0
        while sent < 86400 * 500:
            time.sleep(0 if hurry else max(began + sent / 500 - time.monotonic(), 0))
            packet = lines[sent % len(lines) :][: 5000 if hurry else 20]
            sent += len(packet)
            yield "".join(packet).encode()

    bench.need_display()
    application, process = QApplication([]), psutil.Process()
    with bench.fresh_home(), tempfile.TemporaryDirectory() as folder:
        source = Recorder(Path("pipe"), rows(), ReadOptions(fs=500), Path(folder))
        window = bench.empty_window(live=(source, 10))
        run_for(25)
        cpu, wall = time.process_time(), time.monotonic()
        run_for(30)
        print(f"12 leads at 500 Hz: {(time.process_time() - cpu) / (time.monotonic() - wall):.0%} of a core")
        hurry.append(True)
        while not source.ended:
            print(
                f"after {source.so_far().duration_s / 3600:.1f} h: {process.memory_info().rss >> 20} MB",
                flush=True,
            )
            run_for(30)
        window.close()
    application.quit()


if __name__ == "__main__":
    for each in sys.argv[2:] or ("delays", "clean", "tele", "load"):
        globals()[each](Path(sys.argv[1]))
