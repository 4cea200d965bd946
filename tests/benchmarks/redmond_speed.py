"""`redmond` on one core, beside its three bare SciPy filters and beside NeuroKit2, on a 30 min lead.

python tests/benchmarks/redmond_speed.py
"""

import timeit
import warnings

import neurokit2
from scipy import signal
from threadpoolctl import threadpool_limits

from ecgreview.detectors.redmond import Redmond
from ecgreview.model.record import Channel, Record
from ecgreview.synth.records import synthesize

FS = 500


def main():
    values = synthesize(1, duration_s=1800, fs=FS).record.leads[0].read()
    record = Record("synthetic", (Channel.from_array("II", values, FS),))
    notch = signal.iirnotch(50, 30, fs=FS)
    high_pass = signal.ellip(5, 0.5, 80, 40, "highpass", fs=FS, output="sos")
    band = signal.butter(4, (0.7, 33), "bandpass", fs=FS, output="sos")

    def bare():
        signal.sosfiltfilt(high_pass, signal.filtfilt(*notch, values))
        signal.sosfiltfilt(band, values)

    def peer():
        neurokit2.ecg_quality(neurokit2.ecg_clean(values, sampling_rate=FS), sampling_rate=FS)

    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        runs = ((lambda: Redmond().assess(record), 15), (bare, 15), (peer, 3))
        ours_s, bare_s, peer_s = (min(timeit.repeat(run, number=1, repeat=times)) for run, times in runs)
    print(f"redmond {1000 * ours_s:.1f} ms: {ours_s / bare_s:.2f} times the filters ({1000 * bare_s:.1f} ms)")
    print(f"NeuroKit2 {1000 * peer_s:.0f} ms: redmond is {peer_s / ours_s:.1f} times as fast")


if __name__ == "__main__":
    main()
