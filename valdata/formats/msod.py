"""The rules of the main format."""

from valdata.formats import FormatRules
from valdata.rules import dates, results, seconds, sources, trips, vins, weights
from valdata.rules.figures import carbon, composites, modes, schedules, twins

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
        composites.check_bag_composites,
        composites.check_sftp_composites,
        carbon.check_carbon_balance,
        modes.check_mode_composites,
        schedules.check_distances,
        twins.check_twins,
        twins.check_distillation,
        dates.check_dates,
        dates.check_build_dates,
        trips.check_trips,
        vins.check_vins,
    ),
    series=(seconds.check_seconds,),
)
