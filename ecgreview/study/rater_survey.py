"""The window's rows when a rater, or an imported algorithm, is tested in the detector's place."""

from collections.abc import Iterator

from ecgreview.model.errors import FileError
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.study.judging import Judge
from ecgreview.study.outputs import LeftOut
from ecgreview.study.study import Study
from ecgreview.study.survey import RecordRow


def survey_rater(study: Study, against: str, reference: str, work: Work) -> Iterator[RecordRow]:
    """Every record's counts, as a validation with `against` gives them."""
    judge = Judge(reference, (), against, study.settings)
    for done, entry in enumerate(study.entries):
        work.progress(done / len(study.entries))
        try:
            result = judge(entry, work)
        except FileError as error:
            yield RecordRow(entry.name, failure=error.cause)
            continue
        if not isinstance(result, LeftOut):
            score = result.scores[0]
            counts = sum(score.leads.values(), Counts()) if score.leads else None
            yield RecordRow(
                entry.name, acceptable=score.acceptable, counts=counts, gold_acceptable=result.gold_acceptable
            )
