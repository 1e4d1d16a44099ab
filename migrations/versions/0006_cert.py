"""The tables of EPA's certified test results."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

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
    codes("cert_ecs_ev", sa.Integer, "evaporative emission control")
    codes("cert_fuel_typ", sa.Integer, "certification test fuel")
    codes("cert_sales_area", sa.String(2), "sales area of a certified family")
    codes("cert_tier", sa.String(4), "tier of an emission standard")
    codes("cert_tst_prc", sa.Integer, "certification test procedure")
    table(
        "cert_family",
        "An engine family whose certified test results are stored",
        "eng_fam",
        [
            column("eng_fam", sa.String(19), "Exhaust family under which the vehicle was certified"),
        ],
        [("eng_fam", "eng_fam", "")],
    )
    table(
        "cert_result",
        "One emission of one certification test, with the level certified and the standard that it is held to",
        "eng_fam row_no",
        [
            column("eng_fam", sa.String(19), "Exhaust family under which the vehicle was certified"),
            column("row_no", sa.Integer, "Number of the row in its family; given by the loader"),
            column("mfr_cd", sa.String(10), "EPA's code for the manufacturer"),
            column("mfr_name", sa.String(100), "Name of the manufacturer"),
            column("ef_sys_no", sa.String(10), "Number of the system within the engine family"),
            column("evap_fam", sa.String(12), "Evaporative family under which the vehicle was certified"),
            column("evf_sys_no", sa.String(10), "Number of the system within the evaporative family"),
            column("division", sa.String(100), "Division that sells the tested vehicle"),
            column("carline", sa.String(100), "Car line of the tested vehicle"),
            column("ecs_ev", sa.Integer, "How evaporative emissions are controlled"),
            column("displ", sa.Double, "Displacement as delivered; the source names no unit"),
            column("trans", sa.String(30), "Transmission"),
            column("etw", sa.Double, "Equivalent test weight [lb]"),
            column("rated_hp", sa.Double, "Rated power [hp]"),
            column("ax_ratio", sa.Double, "Axle ratio"),
            column("dyno_hp", sa.Double, "Power set on the dynamometer [hp]"),
            column("target_coeff_a", sa.Double, "Road load to be matched: constant term [lbf]"),
            column("target_coeff_b", sa.Double, "Road load to be matched: linear term [lbf/mph]"),
            column("target_coeff_c", sa.Double, "Road load to be matched: quadratic term [lbf/mph^2]"),
            column("set_coeff_a", sa.Double, "Road load set on the dynamometer: constant term [lbf]"),
            column("set_coeff_b", sa.Double, "Road load set on the dynamometer: linear term [lbf/mph]"),
            column("set_coeff_c", sa.Double, "Road load set on the dynamometer: quadratic term [lbf/mph^2]"),
            column("tst_prc", sa.Integer, "Test procedure"),
            column("fuel_typ", sa.Integer, "Test fuel"),
            column("sales_area", sa.String(2), "Where, and under which programme, the family is sold"),
            column("u_life", sa.String(10), "Useful life as delivered: miles, thousands of miles, or N/A"),
            column("emission", sa.String(16), "Emission that was measured", nullable=False),
            column(
                "cert_level",
                sa.Double,
                "Certified level, deterioration included; its unit depends on the emission",
            ),
            column("standard", sa.Double, "The limit, in the unit of the level"),
            column("tier", sa.String(4), "Tier or bin of the standard"),
            column("mult_df", sa.Double, "Deterioration factor by which the result was multiplied"),
            column(
                "add_df",
                sa.Double,
                "Deterioration factor that was added to the result, in the unit of the level",
            ),
        ],
        [
            ("ecs_ev", "cert_ecs_ev", "code"),
            ("eng_fam", "cert_family", ""),
            ("evap_fam", "evap_fam", ""),
            ("fuel_typ", "cert_fuel_typ", "code"),
            ("sales_area", "cert_sales_area", "code"),
            ("tier", "cert_tier", "code"),
            ("tst_prc", "cert_tst_prc", "code"),
        ],
    )
    op.create_index(op.f("ix_cert_result_evap_fam"), "cert_result", ["evap_fam"])
