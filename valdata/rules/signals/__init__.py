"""Rules for second-by-second tables."""

from valdata.context import Context
from valdata.rules.signals.alignment import check_alignment
from valdata.rules.signals.gaps import check_gaps
from valdata.rules.signals.plateaus import check_plateaus
from valdata.rules.signals.spikes import check_spikes
from valdata.rules.signals.stack import Stack
from valdata.rules.signals.timelines import timelines
from valdata.rules.signals.trace import check_trace
from valdata.stage import Slice


def check_signals(context: Context, series: Slice) -> None:
    lines = list(timelines(context, series))
    stack = Stack(lines)
    if stack.offsets[-1]:
        check_spikes(context, stack)
        check_plateaus(context, stack)
    for line in lines:
        check_gaps(context, line)
        check_alignment(context, line)
        if line.table.name == "TIME_IN":
            headers = context.stage.frame("DYNOB_IN").select("ctr_tst_id", "sched_id")
            check_trace(
                context, line, line.tests.join(headers, on="ctr_tst_id", how="left", maintain_order="left")
            )
