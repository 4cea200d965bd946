"""The few lines that a command prints. They are ASCII but for users' names, so any console shows them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ecgreview.report.wording import counted, figure, span

_SHORT_NAMES = {"se": "Se", "sp": "Sp", "ppv": "PPV", "npv": "NPV", "accuracy": "Accuracy", "kappa": "Kappa"}
_NOTICES_SHOWN = 5

Json = Mapping[str, Any]


def detection_lines(summary: Json) -> Iterator[str]:
    quality, verdicts = summary["quality"], summary["verdicts"]
    yield (
        f"{summary['detector']['title']} assessed {counted(quality['records'], 'record')}: "
        f"{quality['wholly_clean']:,} wholly clean, {quality['wholly_unusable']:,} wholly unusable, "
        f"{quality['with_10_s_clean']:,} with 10 s of clean signal."
    )
    if any(verdicts.values()):
        yield f"Verdicts: {verdicts['acceptable']:,} acceptable, {verdicts['unacceptable']:,} unacceptable."
    if summary["fitted_on"]["records"]:
        yield summary["fitted_on"]["statement"]
    yield from _closing(summary)


def validation_lines(summary: Json) -> Iterator[str]:
    design = summary["design"]
    if "next_step" in design:
        yield from (*design["notes"], design["next_step"], "Then run this command again.")
        return
    gold = summary["reference"]
    yield from (f"Warning: {text}" for text in gold["warnings"])
    for each in summary["tested"]:
        title = f"{each['name']} against {gold['rater']}"
        if masks := each["masks"]:
            basis = (
                counted(masks["windows"], "window")
                if "windows" in masks
                else counted(masks["records"], "record")
            )
            yield f"{title}, masks of {basis} (artifact is positive)"
            yield from _figures(masks)
            if drawn := masks["as_drawn"]:
                figures = (f"{name} {figure(drawn['gross'][key], key)}" for key, name in _SHORT_NAMES.items())
                yield f"  Gross, as drawn: {', '.join(figures)}"
            if curves := masks["curves"]:
                roc, precision = (_estimate(curves[key], "area") for key in ("roc_auc", "average_precision"))
                yield f"  Area under the ROC curve {roc}; average precision {precision}"
            if masks["levels"]:
                yield f"  {_levels(masks['levels'])}"
        if verdicts := each["verdicts"]:
            records = counted(verdicts["records"], "record")
            yield f"{title}, verdicts on {records} ({verdicts['positive_class']} is positive)"
            yield from _figures(verdicts)
            yield f"  Majority baseline: accuracy {figure(verdicts['majority_baseline'])}%"
        if each["fitted_on"]["records"]:
            yield each["fitted_on"]["statement"]
    if summary["unit"] == "samples" and gold["min_clean_s"]:
        yield f"Clean stretches under {gold['min_clean_s']:g} s count as artifact in the gold standard too."
        if summary["tested"][0]["masks"]["as_drawn"]:
            share = figure(gold["filled_share"])
            yield f"They make {share}% of its artifact; --min-clean-s 0 leaves them clean."
    if ceiling := summary["ceiling"]:
        raters = ", ".join(ceiling["raters"])
        yield f"Mean kappa between {raters}: {_estimate(ceiling['mean_kappa'], 'kappa')}"
        for each in ceiling["tested"]:
            yield f"  of {each['name']} with them: {_estimate(each['mean_kappa'], 'kappa')}"
    yield from _design(design)
    yield from _closing(summary)


def agreement_lines(summary: Json) -> Iterator[str]:
    rows = [["Raters", "Samples", "Kappa", "95% CI", "Dice", "95% CI"]]
    for pair in summary["pairs"]:
        row = [f"{pair['rater_a']} and {pair['rater_b']}", f"{pair['samples']:,}"]
        for key in ("kappa", "dice"):
            row += [figure(pair[key], key), span(pair["intervals"][key], key)]
        rows.append(row)
    fleiss = summary["fleiss"]
    kappa = [figure(fleiss["kappa"], "kappa"), span(fleiss["interval"], "kappa")]
    yield from (f"Warning: {text}" for text in summary["warnings"])
    yield f"Agreement on {counted(summary['records']['used'], 'record')}"
    yield from _aligned([*rows, ["All (Fleiss)", f"{fleiss['samples']:,}", *kappa, "", ""]])
    for pair in (pair for pair in summary["pairs"] if pair["graded_records"]):
        graded, value = counted(pair["graded_records"], "record"), figure(pair["grade_kappa"], "kappa")
        yield f"  {pair['rater_a']} and {pair['rater_b']} on which of {graded} are acceptable: kappa {value}"
    for pair in (pair for pair in summary["pairs"] if pair["levels"]):
        yield f"  {pair['rater_a']} and {pair['rater_b']}. {_levels(pair['levels'])}"
    yield from _design(summary["design"])
    if rule_s := summary["scope"]["min_clean_s"]:
        yield f"Clean stretches under {rule_s:g} s count as artifact for every rater."
    yield from _closing(summary)


def _design(design: Json) -> Iterator[str]:
    if design["kind"] != "records":
        yield design["statement"]
    yield from design["notes"]
    yield from (f"Warning: {text}" for text in design["warnings"])


def _estimate(result: Json, key: str) -> str:
    return f"{figure(result['value'], key)} ({span(result['interval'], key)})"


def _levels(levels: Json) -> str:
    kappas = (f"{_estimate(each, 'kappa')} {name}" for name, each in levels["weighted_kappa"].items())
    return f"Three levels: weighted kappa {', '.join(kappas)}"


def _figures(result: Json) -> Iterator[str]:
    spreads, difference = None if "windows" in result else result.get("per_record"), result["difference"]
    heading = ["", "Gross", "95% CI"] + (["Mean", "SD", "N"] if spreads else [])
    rows = [heading + (["Gross - first", "95% CI"] if difference else [])]
    for key, name in _SHORT_NAMES.items():
        row = [name if key == "kappa" else f"{name} %", figure(result["gross"][key], key)]
        row.append(span(result["intervals"]["gross"][key], key))
        if spreads:
            row += [
                figure(spreads[key]["mean"], key),
                figure(spreads[key]["sd"], key),
                str(spreads[key]["n"]),
            ]
        if difference:
            change = difference["gross"][key]
            row += [figure(change["value"], key, signed=True), span(change["interval"], key, signed=True)]
        rows.append(row)
    yield from _aligned(rows)
    yield "  " + "  ".join(f"{name.upper()} {count:,}" for name, count in result["counts"].items())


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join(("", first.ljust(widths[0]), *cells)).rstrip()


def _closing(summary: Json) -> Iterator[str]:
    records = summary["records"]
    if records["left_out"] or records["failed"]:
        yield f"Left out: {counted(records['left_out'], 'record')}. Failed: {records['failed']:,}."
    for notice in summary["notices"][:_NOTICES_SHOWN]:
        yield f"Notice on {counted(notice['records'], 'record')}: {notice['text']}"
