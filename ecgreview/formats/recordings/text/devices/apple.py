"""Apple Watch. The titles are in the phone's language, so they are known by their order and values."""

import re
from collections.abc import Sequence

from ecgreview.formats.recordings.text.description import Description, blockwise
from ecgreview.formats.recordings.text.devices.shared import NUMBER, line_where, number
from ecgreview.formats.recordings.text.headings import TitleFacts
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.text.start import stamp_in

_SAMPLE = re.compile(r'["\s]*[-−]?\d')
# The Arabic decimal mark, and the marks of writing direction that stand beside numbers.
_PLAIN = str.maketrans("\u066b", ".", "\u061c\u200e\u200f")


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    model = line_where(lines, r'^[^\d]+[,;\t]"?Watch ?\d+[,;\t]\d')
    if model is None:
        return []
    lines = [line.translate(_PLAIN) for line in lines[:200]]
    first = next((at for at in range(model, len(lines)) if _SAMPLE.match(lines[at])), model)
    rate = re.search(NUMBER, "".join(lines[model + 1 : model + 2]))
    if not rate or not 2 < first - model < 12:
        return []
    rows = "\n".join(lines[first:])
    decimal = "," if len(re.findall(r"\d,\d", rows)) > rows.count(".") else "."
    # The date of birth has no time of day, so the only stamp is the recording's.
    start = next(filter(None, map(stamp_in, lines[:model])), None)
    facts = TitleFacts(number(rate[0]), "µV", "I", start)
    rewrite = blockwise(lambda block: block if block.isascii() else block.translate(_PLAIN))
    return [Description("Apple Watch", first, facts=facts, decimal=decimal, rewrite=rewrite)]
