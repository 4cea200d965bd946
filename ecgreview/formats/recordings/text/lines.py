"""The lines of one recording in a text, made ordinary for the parser."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing

from ecgreview.formats.recordings.text.description import EVENT_SIGN, Description
from ecgreview.formats.recordings.text.source import Source
from ecgreview.model.work import Work

_EVENT_CHARACTERS = 200


def table_lines(
    source: Source,
    device: Description,
    work: Work | None,
    events: list[tuple[int, str]],
    *,
    as_released: bool,
) -> Generator[str, None, None]:
    """In blocks. Adds each event that it passes to `events`, with the number of its line."""
    passed = device.first_line or 0
    with closing(source.blocks(work) if as_released else source.whole_rows(work)) as blocks:
        for block in device.rewrite(_between(blocks, passed, device.stop_line)):
            if device.device and EVENT_SIGN in block:
                lines = [line.partition(EVENT_SIGN) for line in block.split("\n")]
                events += [
                    (at, text[:_EVENT_CHARACTERS]) for at, (_, _, text) in enumerate(lines, passed) if text
                ]
                block = "\n".join(row or ("#" if sign else "") for row, sign, _ in lines)
            passed += block.count("\n")
            yield block


def _between(blocks: Iterable[str], first: int, stop: int | None) -> Iterator[str]:
    """The first block is a long one, since the layout is found from it."""
    passed, held = 0, ""
    for block in blocks:
        count = block.count("\n")
        is_last = stop is not None and passed + count >= stop
        if passed + count >= first:
            if stop is not None and is_last:
                block = "\n".join(block.split("\n")[: stop - passed]) + "\n"
            if passed < first:
                held = block.split("\n", first - passed)[-1]
            else:
                yield held + block
                held = ""
        if is_last:
            break
        passed += count
    if held:
        yield held
