"""The tables of California's production-line reports."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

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
    codes("lsi_comply", sa.String(6), "verdict on an engine family")
    codes("lsi_df_type", sa.String(1), "way of applying a deterioration factor")
    codes("lsi_fuel", sa.String(3), "fuel or fuels of an engine family")
    codes("lsi_fuelsys", sa.String(4), "fuel system of a large spark-ignition engine")
    codes("lsi_multifuel", sa.String(1), "way of running on several fuels")
    codes("lsi_samplopt", sa.String(3), "method of sampling production engines")
    codes("lsi_testfuel", sa.String(3), "fuel of one production-line test")
    codes("lsi_testprc", sa.String(1), "way of sampling exhaust")
    codes("lsi_teststat", sa.String(2), "status of a production-line test")
    codes("lsi_yes_no", sa.String(1), "a yes or no in a production-line report")
    table(
        "lsi_code_key",
        "What a manufacturer's own codes stand for (the C file)",
        "mfr qtr row_no",
        [
            column("mfr", sa.String(3), "EPA's three-character code for the manufacturer"),
            column(
                "qtr",
                sa.Integer,
                "Quarter (1 to 4) followed by two digits of the calendar year: 201 is April to June 2001",
            ),
            column("row_no", sa.Integer, "Number of the row in its key; given by the loader"),
            column(
                "code_type", sa.String(60), "Field of the test file in which the code appears", nullable=False
            ),
            column("code", sa.String(60), "The manufacturer's code", nullable=False),
            column("description", sa.String(1000), "What the code stands for"),
        ],
        [],
    )
    table(
        "lsi_report",
        "A large spark-ignition engine family's production-line report for one quarter",
        "engfam qtr",
        [
            column("engfam", sa.String(12), "Name under which the engine family was certified"),
            column(
                "qtr",
                sa.Integer,
                "Quarter (1 to 4) followed by two digits of the calendar year: 201 is April to June 2001",
            ),
        ],
        [],
    )
    table(
        "lsi_combined",
        "Quarters pooled to reach ten engines under the 1% method (the T file)",
        "engfam qtr",
        [
            column("engfam", sa.String(12), "Name under which the engine family was certified"),
            column(
                "qtr",
                sa.Integer,
                "Quarter (1 to 4) followed by two digits of the calendar year: 201 is April to June 2001",
            ),
            column("cmqtrs", sa.Integer, "Quarters pooled, this one included [quarters]"),
            column("cmcadis", sa.Integer, "Engines built for California in those quarters [engines]"),
            column("cmprdsz", sa.Integer, "Engines built for all markets in those quarters [engines]"),
            column("cmsmpsz", sa.Integer, "Engines with a usable result in those quarters [engines]"),
            column("cmhcnxmn", sa.Double, "Mean deteriorated HC+NOx of the pooled engines [g/kW-hr]"),
            column("cmhcnxsd", sa.Double, "Standard deviation of their deteriorated HC+NOx [g/kW-hr]"),
            column("cmcomn", sa.Double, "Mean deteriorated CO of the pooled engines [g/kW-hr]"),
            column("cmcosd", sa.Double, "Standard deviation of their deteriorated CO [g/kW-hr]"),
        ],
        [("engfam qtr", "lsi_report", "")],
    )
    table(
        "lsi_family",
        "What an engine family was certified to, as reported in one quarter (the I file)",
        "engfam qtr",
        [
            column("engfam", sa.String(12), "Name under which the engine family was certified"),
            column(
                "qtr",
                sa.Integer,
                "Quarter (1 to 4) followed by two digits of the calendar year: 201 is April to June 2001",
            ),
            column("eo", sa.String(11), "Number of the Executive Order that certifies the family"),
            column("mfr", sa.String(3), "EPA's three-character code for the manufacturer", nullable=False),
            column("modelyr", sa.Integer, "Model year of the family", nullable=False),
            column("svm", sa.String(1), "Whether the manufacturer counts as small-volume"),
            column("disp", sa.Double, "Displacement [L]"),
            column("samplopt", sa.String(3), "How production engines are sampled", nullable=False),
            column("maxpwr", sa.Double, "Highest power found at certification [kW]"),
            column("certfuel", sa.String(3), "Fuel or fuels on which the family is certified"),
            column("multifuel", sa.String(1), "Whether the family runs on more than one fuel, and how"),
            column(
                "carryover", sa.String(1), "Whether the certification is carried over from the year before"
            ),
            column("hcnoxstd", sa.Double, "Standard for HC+NOx [g/kW-hr]", nullable=False),
            column("costd", sa.Double, "Standard for CO [g/kW-hr]"),
            column(
                "drblty", sa.String(7), "Durability period with its unit, such as 2000 HR or 7 YR, or N/A"
            ),
            column("hcnoxdf", sa.Double, "Deterioration factor for HC+NOx; in g/kW-hr if additive"),
            column("hndf_type", sa.String(1), "Whether the HC+NOx factor is added or multiplied"),
            column("codf", sa.Double, "Deterioration factor for CO; in g/kW-hr if additive"),
            column("codf_type", sa.String(1), "Whether the CO factor is added or multiplied"),
            column("slctproc", sa.String(75), "How engines are picked at random for testing"),
        ],
        [
            ("carryover", "lsi_yes_no", "code"),
            ("certfuel", "lsi_fuel", "code"),
            ("codf_type", "lsi_df_type", "code"),
            ("engfam qtr", "lsi_report", ""),
            ("hndf_type", "lsi_df_type", "code"),
            ("multifuel", "lsi_multifuel", "code"),
            ("samplopt", "lsi_samplopt", "code"),
            ("svm", "lsi_yes_no", "code"),
        ],
    )
    table(
        "lsi_quarter",
        "A family's production, test statistics and verdict at the end of a quarter (the S file)",
        "engfam qtr",
        [
            column("engfam", sa.String(12), "Name under which the engine family was certified"),
            column(
                "qtr",
                sa.Integer,
                "Quarter (1 to 4) followed by two digits of the calendar year: 201 is April to June 2001",
            ),
            column("startup", sa.Date, "Day on which production of the family began"),
            column("buildout", sa.Date, "Day on which production ended; empty while it goes on"),
            column("qtr_prod", sa.Integer, "Engines built in the quarter, for all markets [engines]"),
            column("cadistr", sa.Integer, "Engines built in the quarter for California [engines]"),
            column("tlprod", sa.Integer, "Engines built for California so far in the model year [engines]"),
            column("qtrsamp", sa.Integer, "Engines with a usable result in the quarter [engines]"),
            column("tlsamp", sa.Integer, "Engines with a usable result so far in the model year [engines]"),
            column(
                "reqsamp",
                sa.Integer,
                "Sample size that the CumSum method calls for at the quarter's end [engines]",
            ),
            column("testfuel", sa.String(3), "Fuel or fuels of the quarter's tests"),
            column(
                "hcnoxmn",
                sa.Double,
                "Mean deteriorated HC+NOx: over the model year under CumSum, over the quarter under the 1% method [g/kW-hr]",
            ),
            column("hcnoxsd", sa.Double, "Standard deviation of the results in the HC+NOx mean [g/kW-hr]"),
            column(
                "comn",
                sa.Double,
                "Mean deteriorated CO: over the model year under CumSum, over the quarter under the 1% method [g/kW-hr]",
            ),
            column("cosd", sa.Double, "Standard deviation of the results in the CO mean [g/kW-hr]"),
            column("hcnoxcs", sa.Double, "CumSum for HC+NOx after the quarter's last test [g/kW-hr]"),
            column("hcnox_h", sa.Double, "Action limit for HC+NOx after the quarter's last test [g/kW-hr]"),
            column("cocs", sa.Double, "CumSum for CO after the quarter's last test [g/kW-hr]"),
            column("co_h", sa.Double, "Action limit for CO after the quarter's last test [g/kW-hr]"),
            column("comply", sa.String(6), "The verdict on the family"),
            column("tstfclty", sa.String(50), "Where the family was tested, and on what equipment"),
        ],
        [
            ("comply", "lsi_comply", "code"),
            ("engfam qtr", "lsi_report", ""),
            ("testfuel", "lsi_fuel", "code"),
        ],
    )
    table(
        "lsi_test",
        "One test of a production engine, or the average of its repeats (the V file). Only status OK and AV count",
        "engfam qtr row_no",
        [
            column("engfam", sa.String(12), "Name under which the engine family was certified"),
            column(
                "qtr",
                sa.Integer,
                "Quarter (1 to 4) followed by two digits of the calendar year: 201 is April to June 2001",
            ),
            column(
                "row_no",
                sa.Integer,
                "Number of the row in its report, by date and time of test; given by the loader",
            ),
            column("engcode", sa.String(15), "Manufacturer's code for the engine's calibration"),
            column("engid", sa.String(15), "Serial number or other id of the engine", nullable=False),
            column("model", sa.String(15), "Model of the engine or of its equipment"),
            column("make", sa.String(15), "Make of the engine"),
            column("disp", sa.Double, "Displacement [L]"),
            column("ratedkw", sa.Double, "Certified rated power [kW]"),
            column("obskw", sa.Double, "Power measured at full load [kW]"),
            column("ratedsp", sa.Integer, "Certified rated speed [rpm]"),
            column("testfuel", sa.String(3), "Fuel of the test"),
            column("fuelsys", sa.String(4), "The engine's fuel system"),
            column("testprc", sa.String(1), "How the exhaust was sampled"),
            column("prodstrt", sa.Date, "First day of the batch that the engine came from"),
            column("prodend", sa.Date, "Last day of that batch"),
            column("runin", sa.Double, "Running time before the test, preconditioning included [h]"),
            column("rninloc", sa.String(4), "Code of the place where the engine was run in"),
            column("rninproc", sa.String(30), "How the engine was run in"),
            column("mfrplant", sa.String(4), "Code of the plant that built the engine"),
            column("testloc", sa.String(4), "Code of the laboratory"),
            column("blddate", sa.Date, "Day on which the engine was built"),
            column("testdate", sa.Date, "Day of the test"),
            column("testtime", sa.String(5), "Local time of the test, as HH:MM"),
            column(
                "adjstmts",
                sa.String(50),
                "Work done on this engine before the test that other production engines do not get",
            ),
            column("hc", sa.Double, "HC as measured [g/kW-hr]"),
            column("nox", sa.Double, "NOx as measured [g/kW-hr]"),
            column("hcnox", sa.Double, "HC+NOx as measured [g/kW-hr]"),
            column("co", sa.Double, "CO as measured [g/kW-hr]"),
            column("hcnox_df", sa.Double, "HC+NOx with its deterioration factor applied [g/kW-hr]"),
            column("co_df", sa.Double, "CO with its deterioration factor applied [g/kW-hr]"),
            column("fail", sa.String(1), "Whether the result is above a standard"),
            column(
                "teststat",
                sa.String(2),
                "What the test is good for; only OK and AV enter the statistics",
                nullable=False,
            ),
            column("testnum", sa.Integer, "Which of this engine's tests it is"),
            column("repairs", sa.String(40), "What was done to a failed engine, in words or by the code key"),
            column(
                "notes",
                sa.String(50),
                "Why a test was stopped, voided, repeated or not run, in words or by the code key",
            ),
            column("hcnoxcs", sa.Double, "CumSum for HC+NOx after this test [g/kW-hr]"),
            column("hcnox_h", sa.Double, "Action limit for HC+NOx after this test [g/kW-hr]"),
            column("hcnoxexc", sa.String(1), "Whether the HC+NOx CumSum is above its action limit"),
            column("cocs", sa.Double, "CumSum for CO after this test [g/kW-hr]"),
            column("co_h", sa.Double, "Action limit for CO after this test [g/kW-hr]"),
            column("coexc", sa.String(1), "Whether the CO CumSum is above its action limit"),
            column("hcnox_n", sa.Integer, "Sample size that HC+NOx calls for after this test [engines]"),
            column("co_n", sa.Integer, "Sample size that CO calls for after this test [engines]"),
        ],
        [
            ("coexc", "lsi_yes_no", "code"),
            ("engfam qtr", "lsi_report", ""),
            ("fail", "lsi_yes_no", "code"),
            ("fuelsys", "lsi_fuelsys", "code"),
            ("hcnoxexc", "lsi_yes_no", "code"),
            ("testfuel", "lsi_testfuel", "code"),
            ("testprc", "lsi_testprc", "code"),
            ("teststat", "lsi_teststat", "code"),
        ],
    )
    if op.get_bind().dialect.supports_comments:
        op.alter_column(
            "load_item",
            "outcome",
            comment="new, unchanged, extended or replaced; used where the load only referred to it, consulted where its check read it",
        )
