"""The tables of California's credit reports."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

READING = "Source of the code: printed, repaired or doubtful as read from EPA's guide; ours; or added later"


def column(name, type_, comment, **options):
    return sa.Column(name, type_, comment=comment, autoincrement=False, **options)


def table(name, comment, key, columns, references=()):
    """A reference is its columns, the table that they refer to, and that table's columns if they differ."""
    links = [
        sa.ForeignKeyConstraint(
            own.split(),
            [f"{parent}.{other}" for other in (theirs or own).split()],
            name=op.f(f"fk_{name}_{'_'.join(own.split())}"),
        )
        for own, parent, theirs in references
    ]
    primary = sa.PrimaryKeyConstraint(*key.split(), name=op.f(f"pk_{name}"))
    op.create_table(name, *columns, primary, *links, comment=comment, sqlite_with_rowid=" " not in key)


def codes(name, type_, subject):
    columns = [
        column("code", type_, subject[0].upper() + subject[1:]),
        column("meaning", sa.String(254), "What the code stands for"),
        column("reading", sa.String(8), READING),
    ]
    table(name, f"Codes: {subject}", "code", columns)


def upgrade():
    codes("sore_engclass", sa.String(1), "class of a small off-road engine")
    codes("sore_mfr", sa.String(4), "manufacturer of small off-road engines")
    codes("sore_rpt_type", sa.String(5), "kind of credit report")
    codes("sore_samplopt", sa.String(3), "method of sampling small production engines")
    table(
        "sore_report",
        "A manufacturer's end-of-year or final report of small off-road engine credits for one model year",
        "mfr modelyr rpt_type",
        [
            column("mfr", sa.String(4), "CARB's code for the manufacturer"),
            column("modelyr", sa.Integer, "Model year"),
            column("rpt_type", sa.String(5), "Whether the report is the end-of-year or the final one"),
        ],
        [("mfr", "sore_mfr", "code"), ("rpt_type", "sore_rpt_type", "code")],
    )
    table(
        "sore_cert_summary",
        "A manufacturer's certification credits for a model year: totals, trades and balance",
        "mfr modelyr rpt_type",
        [
            column("mfr", sa.String(4), "CARB's code for the manufacturer"),
            column("modelyr", sa.Integer, "Model year"),
            column("rpt_type", sa.String(5), "Whether the report is the end-of-year or the final one"),
            column(
                "hcnox_class_a",
                sa.Double,
                "HC+NOx credits of the families in class A, up to 80 cc; negative for a debit [g]",
            ),
            column(
                "hcnox_class_b",
                sa.Double,
                "HC+NOx credits of the families in class B, between 80 and 225 cc; negative for a debit [g]",
            ),
            column(
                "hcnox_class_c",
                sa.Double,
                "HC+NOx credits of the families in class C, from 225 cc; negative for a debit [g]",
            ),
            column(
                "pm_class_a",
                sa.Double,
                "PM credits of the families in class A, up to 80 cc; negative for a debit [g]",
            ),
            column(
                "pm_class_b",
                sa.Double,
                "PM credits of the families in class B, between 80 and 225 cc; negative for a debit [g]",
            ),
            column(
                "pm_class_c",
                sa.Double,
                "PM credits of the families in class C, from 225 cc; negative for a debit [g]",
            ),
            column("hcnox_my", sa.Double, "HC+NOx credits of the model year, all classes together [g]"),
            column("pm_my", sa.Double, "PM credits of the model year, all classes together [g]"),
            column("hcnox_prev", sa.Double, "HC+NOx balance brought forward from the model year before [g]"),
            column("pm_prev", sa.Double, "PM balance brought forward from the model year before [g]"),
            column("hcnox_tr", sa.Double, "HC+NOx credits sold [g]"),
            column("pm_tr", sa.Double, "PM credits sold [g]"),
            column("hcnox_acq", sa.Double, "HC+NOx credits bought [g]"),
            column("pm_acq", sa.Double, "PM credits bought [g]"),
            column(
                "hcnox_prod",
                sa.Double,
                "HC+NOx credits received from the production programme, after the discount [g]",
            ),
            column(
                "pm_prod",
                sa.Double,
                "PM credits received from the production programme, after the discount [g]",
            ),
            column("hcnox_bal", sa.Double, "HC+NOx balance at the end of the model year [g]"),
            column("pm_bal", sa.Double, "PM balance at the end of the model year [g]"),
            column("comments", sa.String(75), "Remarks, among them the other parties to trades"),
        ],
        [("mfr modelyr rpt_type", "sore_report", "")],
    )
    table(
        "sore_prod_summary",
        "A manufacturer's production credits for a model year: earned, moved, traded and left",
        "mfr modelyr rpt_type",
        [
            column("mfr", sa.String(4), "CARB's code for the manufacturer"),
            column("modelyr", sa.Integer, "Model year"),
            column("rpt_type", sa.String(5), "Whether the report is the end-of-year or the final one"),
            column(
                "hcnox_prev_bal", sa.Double, "HC+NOx balance brought forward from the model year before [g]"
            ),
            column(
                "hcnox_my_crdts",
                sa.Double,
                "HC+NOx credits earned in the model year; debits do not count [g]",
            ),
            column("hcnox_acq", sa.Double, "HC+NOx credits bought [g]"),
            column(
                "hcnox_cert",
                sa.Double,
                "HC+NOx credits moved to the certification programme, before the discount [g]",
            ),
            column("hcnox_trad", sa.Double, "HC+NOx credits sold [g]"),
            column("hcnox_bal", sa.Double, "HC+NOx balance at the end of the model year [g]"),
            column("pm_prev_bal", sa.Double, "PM balance brought forward from the model year before [g]"),
            column("pm_my_crdts", sa.Double, "PM credits earned in the model year; debits do not count [g]"),
            column("pm_acq", sa.Double, "PM credits bought [g]"),
            column(
                "pm_cert",
                sa.Double,
                "PM credits moved to the certification programme, before the discount [g]",
            ),
            column("pm_trad", sa.Double, "PM credits sold [g]"),
            column("pm_bal", sa.Double, "PM balance at the end of the model year [g]"),
            column("comments", sa.String(75), "Remarks, among them the other parties to trades"),
        ],
        [("mfr modelyr rpt_type", "sore_report", "")],
    )
    table(
        "sore_cert_family",
        "The credits that an engine family earns or owes by certifying below or above the standard",
        "mfr modelyr rpt_type engfam",
        [
            column("mfr", sa.String(4), "CARB's code for the manufacturer"),
            column("modelyr", sa.Integer, "Model year"),
            column("rpt_type", sa.String(5), "Whether the report is the end-of-year or the final one"),
            column("engfam", sa.String(14), "Name under which the engine family was certified"),
            column("engclass", sa.String(1), "Class by displacement", nullable=False),
            column("proj_sales", sa.Integer, "Sales that were forecast at certification [engines]"),
            column("act_sales", sa.Integer, "Actual sales of the model year [engines]"),
            column("hcnoxstd", sa.Double, "Standard for HC+NOx [g/kW-hr]"),
            column("hcnoxfel", sa.Double, "The family's own emission level for HC+NOx [g/kW-hr]"),
            column("pmstd", sa.Double, "Standard for PM [g/kW-hr]"),
            column("pmfel", sa.Double, "The family's own emission level for PM [g/kW-hr]"),
            column("power", sa.Double, "Highest modal power, weighted by sales [kW]"),
            column("edp", sa.Integer, "Durability period for which the family is certified [h]"),
            column(
                "load_factor",
                sa.Double,
                "Share of full power in use: 0.47 on test cycles A and B, 0.85 on cycle C [fraction]",
            ),
            column("hcnox_credit", sa.Double, "HC+NOx certification credits; negative for a debit [g]"),
            column("pm_credit", sa.Double, "PM certification credits; negative for a debit [g]"),
            column("notes", sa.String(50), "Remarks"),
        ],
        [("engclass", "sore_engclass", "code"), ("mfr modelyr rpt_type", "sore_cert_summary", "")],
    )
    table(
        "sore_prod_family",
        "The credits that an engine family earns by testing below its certified level on the production line",
        "mfr modelyr rpt_type engfam",
        [
            column("mfr", sa.String(4), "CARB's code for the manufacturer"),
            column("modelyr", sa.Integer, "Model year"),
            column("rpt_type", sa.String(5), "Whether the report is the end-of-year or the final one"),
            column("engfam", sa.String(14), "Name under which the engine family was certified"),
            column("engclass", sa.String(1), "Class by displacement", nullable=False),
            column("samplopt", sa.String(3), "How production engines were sampled"),
            column("sampsize", sa.Integer, "Engines tested in the model year [engines]"),
            column(
                "hcnoxfel",
                sa.Double,
                "The family's emission level for HC+NOx, or the standard if it has none [g/kW-hr]",
            ),
            column(
                "hcnox_cl",
                sa.Double,
                "Compliance level: mean deteriorated HC+NOx of the production-line tests [g/kW-hr]",
            ),
            column(
                "pmfel",
                sa.Double,
                "The family's emission level for PM, or the standard if it has none [g/kW-hr]",
            ),
            column(
                "pm_cl",
                sa.Double,
                "Compliance level: mean deteriorated PM of the production-line tests [g/kW-hr]",
            ),
            column("act_sales", sa.Integer, "Actual sales of the model year [engines]"),
            column("power", sa.Double, "Highest modal power, weighted by sales [kW]"),
            column("edp", sa.Integer, "Durability period for which the family is certified [h]"),
            column(
                "load_factor",
                sa.Double,
                "Share of full power in use: 0.47 on test cycles A and B, 0.85 on cycle C [fraction]",
            ),
            column("hcnox_crdts", sa.Double, "HC+NOx production credits [g]"),
            column("pm_crdts", sa.Double, "PM production credits [g]"),
            column("notes", sa.String(50), "Remarks"),
        ],
        [
            ("engclass", "sore_engclass", "code"),
            ("mfr modelyr rpt_type", "sore_prod_summary", ""),
            ("samplopt", "sore_samplopt", "code"),
        ],
    )
