"""The rules of the main format."""

from valdata.formats import FormatRules
from valdata.rules import results, signals, sources, weights

RULES = FormatRules(
    tables=(
        results.check_kinds,
        results.check_identities,
        results.check_samples,
        results.check_mode_counts,
        sources.check_sources,
        sources.check_procurements,
        weights.check_vehicle_weights,
        weights.check_test_weights,
    ),
    series=(signals.check_signals,),
)
