"""The rules of EPA's certified test results."""

from valdata.formats import FormatRules
from valdata.rules import certified

RULES = FormatRules(tables=(certified.check_levels, certified.check_factors, certified.check_standards))
