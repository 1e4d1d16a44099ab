"""The rules of EPA's survey of nonroad diesel equipment."""

from valdata.formats import FormatRules
from valdata.rules import survey

RULES = FormatRules(
    tables=(survey.check_sites, survey.check_pieces, survey.check_instrumented, survey.check_dates)
)
