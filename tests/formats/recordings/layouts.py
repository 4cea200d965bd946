"""Synthetic files in the text layouts of devices."""

import json
from typing import NamedTuple

import numpy as np

MV = np.round(np.sin(np.arange(600) / 7 + 1) * np.cos(np.arange(600) / 31), 3)
MICRO = np.rint(MV * 1000).astype(int)


class Sample(NamedTuple):
    text: str
    leads: list[str]
    fs: float | None
    values: np.ndarray


def rows(pattern, fs=250, values=MV):
    return "".join(
        pattern.format(n=n, s=f"{n / fs:.3f}", ms=1.6e12 + 1000 * n / fs, v=v, u=round(1000 * v), w=n % 256)
        + "\n"
        for n, v in enumerate(values)
    )


def labchart(interval="0.004 s", row="{s}\t{v}\t20.5", more=""):
    return (
        f"Interval=\t{interval}\nExcelDateTime=\t4.38315e+04\t01/01/20 12:00:00\nTimeFormat=\tStartOfBlock\n"
        f"DateFormat=\t\nChannelTitle=\tECG\tForce\nRange=\t10.00 mV\t10.000 V\n{more}" + rows(row)
    )


def biopac(heading, row):
    return (
        "Jo Example.acq\n4 msec/sample\n2 channels\nEDA\nmicrosiemens\nECG (.5 - 35 Hz)\nmV\n"
        + heading
        + rows(row)
    )


def apple(rate, lead, mark):
    head = f'Nom,Jo Example\nNé,"1 janv. 2000"\nVersion,1.90\nAppareil,"Watch6,2"\n{rate}\n\n\n{lead}\n\n'
    return head + rows("{u}.000").replace(".", mark)


def bard(*labels):
    channels = "".join(
        f"Channel #: {n}\nLabel: {name}\nRange: 5mv\nHigh: 100Hz\n" for n, name in enumerate(labels)
    )
    head = f"[Header]\nSamples per channel: 600\nSample Rate: 2000Hz\n{channels}\n[Data]\n"
    return head + rows(",".join(["{u}"] * len(labels)))


def opensignals():
    device = {"sensor": ["ECG"], "label": ["CH1"], "column": ["nSeq", "DI", "CH1"], "sampling rate": 400}
    return f"# OpenSignals\n# {json.dumps({'00:07': device})}\n# EndOfHeader\n" + rows("{n}\t0\t{u}\t")


_EXG = [f"EXG Channel {number}" for number in range(4)]
_OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 200 Hz\n"
_FOUR = "{w}" + ", {u}.00" * 4 + ", 0.01, 0.02, 0.98"
_LEAD_OFF = np.where((np.arange(600) < 3) | (np.arange(600) // 100 == 4), np.nan, MICRO + 1000)

LAYOUTS = {
    "LabChart": Sample(labchart(), ["ECG"], 250, MV),
    "LabChart without times": Sample(labchart("0.00333333 s", "{v}\t20.5"), ["ECG"], 300, MV),
    "LabChart with dates": Sample(labchart(row="43200.5\t01/01/2020\t{v}\t20.5"), ["ECG"], 250, MV),
    "LabChart with commas": Sample(labchart().replace(".", ","), ["ECG"], 250, MV),
    "LabChart in other units": Sample(
        labchart(row="{s}\t{u}\t3", more="UnitName=\tµV\tN\nTopValue=\t1\t2\n"), ["ECG"], 250, MV
    ),
    "BIOPAC": Sample(
        biopac("min\tCH1\tCH2\t\n\t600\t600\t\n", "{s}\t3.4\t{v}\t"), ["ECG (.5 - 35 Hz)"], 250, MV
    ),
    "BIOPAC without times": Sample(biopac("CH1,CH2,\n600,600,\n", "3.4,{v},"), ["ECG (.5 - 35 Hz)"], 250, MV),
    "BIOPAC without counts": Sample(
        biopac("milliSec CH1 CH2\n".replace(" ", "\t"), "{n}\t3\t{v}"), ["ECG (.5 - 35 Hz)"], 250, MV
    ),
    "Apple in French": Sample(
        apple('Fréquence,"511,422 hertz"', "Dérivation,Dérivation I\nUnité,µV", ","), ["I"], 511.422, MV
    ),
    "Apple in Korean": Sample(apple("샘플률,512헤르츠", "유도,유도 I\n단위,µV", "."), ["I"], 512, MV),
    "Bard": Sample(bard("I", "CS1", "aVF", "HIS d"), ["I", "aVF"], 2000, MICRO),
    "Bard with two channels": Sample(bard("V1", "RVa"), ["V1"], 2000, MICRO),
    "OpenSignals": Sample(opensignals(), ["ECG"], 400, MICRO),
    "OpenBCI 3": Sample(
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 200.0 Hz\n" + rows(_FOUR + ", 12:00:00.120"), _EXG, 200, MV
    ),
    "OpenBCI with commas": Sample(_OPENBCI + rows(_FOUR).replace(".", ","), _EXG, 200, MV),
    "OpenBCI 6": Sample(
        f"{_OPENBCI}Sample Index, {', '.join(_EXG)}, Accel Channel 0, Accel Channel 1, Accel Channel 2, "
        "Timestamp, Marker Channel, Timestamp (Formatted)\n0.0"
        + ", 0.0" * 9
        + "\n"
        + rows(_FOUR + ", 1.6E9, 0.0, 2020-09-13 12:26:40.000"),
        _EXG,
        200,
        MV,
    ),
    "Shimmer Consensys": Sample(
        '"sep=,"\nECG_Timestamp_Unix_CAL,ECG_ECG_EMG_Status1_CAL,ECG_ECG_LL-RA_24BIT_UNCAL,ECG_ECG_LL-RA_24BIT_CAL,'
        "ECG_ECG_RESP_24BIT_CAL,\nms,no_units,no_units,mV,mV,\n" + rows("{ms},128,{u},{v},{v},", 256),
        ["ECG_ECG_LL-RA_24BIT_CAL"],
        256,
        MV,
    ),
    "Shimmer Capture": Sample(
        "Unit\tUnit\nTimestamp\tECG LA-RA\nRAW\tCAL\nNo units\tmVolts*\n"
        + "".join(f"{64 * n}\t{v}\n" for n, v in enumerate(MV)),
        ["ECG LA-RA_CAL"],
        512,
        MV,
    ),
    "Vernier in German": Sample(
        '"Letzte: Zeit (s)";"Letzte: Potenzial (mV)"\n' + rows("{s};{v}").replace(".", ","),
        ["Potenzial"],
        250,
        MV,
    ),
    "Movesense": Sample(
        "Timestamp,Value\n"
        + "".join(f"{9000 + round(n // 16 * 62.5) + n % 16},{v}\n" for n, v in enumerate(MV)),
        ["Value"],
        256,
        MV,
    ),
    "Vernier rearranged": Sample(
        "RUN: POTENTIAL (MV),seen,RUN: TIME (S)\n" + rows("{v},yes,{s}"), ["POTENTIAL"], 250, MV
    ),
    "Withings": Sample(
        f'date,frequency,wearposition,signal,doctor_name\n,500,1,"{str(MICRO.tolist())[1:-1]}",Jo Example\n',
        ["I"],
        500,
        MV,
    ),
    "Fitbit over many lines": Sample(f'reading_id,waveform_samples\n7,"{MICRO}"\n', ["I"], None, MICRO),
    "AD8232": Sample(
        "".join("!\n" if np.isnan(v) else f"{v:.0f}\n" for v in _LEAD_OFF), ["ECG"], None, _LEAD_OFF
    ),
}

# Further files that the first release read in another way than today's.
_TIMED = rows("{s},{v},").splitlines(keepends=True)
CORRECTED = {
    "late thousands": "at;ECG (uV)\n" + rows("10:00:0{s}001;{u}") + "10:00:02.400001;1.344\n",
    "broken heading": 't_s,"II\n(mV)",note\n' + "".join(_TIMED),
    "broken note": "II (mV),note\n"
    + "".join(f'{v},"a\n7,b"\n' if n == 50 else f"{v},a\n" for n, v in enumerate(MV)),
    "lead in a title": "Lead: CM7\nSample rate: 250 Hz\n" + rows("{v}"),
    "two runs": "Run 1:Time(s),Run 1:EKG(mV),Run 2:Time(s),Run 2:EKG(mV)\n" + rows("{s},{u},{s},{v}"),
}
