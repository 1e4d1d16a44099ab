"""The tables of EPA's nonroad survey, and the views nonroad_weights and nonroad_activities."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

READING = "Source of the code: printed, repaired or doubtful as read from EPA's guide; ours; or added later"

VIEWS = {
    "nonroad_weights": (
        "One piece of equipment in the survey's inventory, with its sampling weight",
        """
SELECT p.respid, p.sitenum, p.eqtpcnum, p.eqttypedesc, p.eqtserialnum, p.iseligible, p.isselected,
  o.respfips, o.pssu, s.psite, p.ppiece, 1 / NULLIF(o.pssu * s.psite * p.ppiece, 0) AS weight
FROM nonroad_eqtinveqtlist p
JOIN nonroad_eqtowniview o ON o.respid = p.respid
JOIN (
  SELECT l.respid, l.sitenum, COALESCE(l.psite, 1 / CAST(NULLIF(i.q2numsites, 0) AS DOUBLE PRECISION)) AS psite
  FROM nonroad_eqtinvsitelist l JOIN nonroad_eqtinviview i ON i.respid = l.respid
) s ON s.respid = p.respid AND s.sitenum = p.sitenum""",
        {
            "respid": "Id of the respondent",
            "sitenum": "Number of the site among the respondent's",
            "eqtpcnum": "Number of the piece",
            "eqttypedesc": "Type of equipment, in words",
            "eqtserialnum": "Serial number of the equipment",
            "iseligible": "Whether its emissions could be measured (1 for yes)",
            "isselected": "Whether it was selected for measurement (1 for yes)",
            "respfips": "FIPS code of the county, which is the first-stage sampling unit",
            "pssu": "Probability that the respondent was drawn, at the second stage",
            "psite": "Probability that the site was drawn: as delivered, else one over the number of sites",
            "ppiece": "Probability that the piece was drawn among the site's",
            "weight": "Pieces of its county that this one stands for if drawn: 1 / (pssu * psite * ppiece); NULL if one is missing or 0 [pieces]",
        },
    ),
    "nonroad_activities": (
        "An instrumented piece of the survey, once for each MSOD source with its serial number and each activity of that source",
        """
SELECT p.respid, p.sitenum, p.eqtpcnum, p.eqtserialnum, p.engserialnum, p.installdate, p.removedate,
  m.ms_id, m.ms_type, a.activityid, a.install_dt, a.unstall_dt, a.no_trip, r.ctr_tst_id, r.wa_id
FROM nonroad_eqtinstparam p
JOIN nonroad_eqtinveqtlist l ON l.respid = p.respid AND l.sitenum = p.sitenum AND l.eqtpcnum = p.eqtpcnum
LEFT JOIN (
  SELECT ms_id, ms_type, UPPER(ms_id) AS serial FROM m_source
) m ON m.serial = UPPER(COALESCE(p.eqtserialnum, l.eqtserialnum)) AND m.ms_type = 1
  OR m.serial = UPPER(p.engserialnum)
LEFT JOIN (result r JOIN activity a ON a.activityid = r.resultid)
  ON r.ms_id = m.ms_id AND r.ms_type = m.ms_type""",
        {
            "respid": "Id of the respondent",
            "sitenum": "Number of the site among the respondent's",
            "eqtpcnum": "Number of the piece",
            "eqtserialnum": "Serial number of the equipment",
            "engserialnum": "Serial number of the engine",
            "installdate": "Day on which the instrument was put on",
            "removedate": "Day on which it was taken off",
            "ms_id": "Id of the source: usually a VIN or an engine's serial number",
            "ms_type": "Kind of source: 1 vehicle, 2 engine",
            "activityid": "The resultid of the activity",
            "install_dt": "Local time when the instruments were fitted",
            "unstall_dt": "Local time when the instruments were taken off",
            "no_trip": "Number of trips stored for the activity",
            "ctr_tst_id": "Contractor's id for the result; a trip carries its activity's",
            "wa_id": "Work assignment",
        },
    ),
}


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
    codes("nonroad_distance", sa.Integer, "distance to a work site")
    codes("nonroad_instrument", sa.Integer, "portable instrument")
    codes("nonroad_interview_result", sa.Integer, "outcome of an ownership interview")
    codes("nonroad_inventory_result", sa.Integer, "outcome of an inventory on site")
    codes("nonroad_meter_reading", sa.Integer, "trust in an hour meter's reading")
    codes("nonroad_meter_state", sa.Integer, "state of an hour meter")
    codes("nonroad_plate", sa.Integer, "state of an equipment or engine plate")
    codes("nonroad_rating_method", sa.Integer, "standard of an engine rating")
    codes("nonroad_rating_source", sa.Integer, "source of an engine rating")
    codes("nonroad_rating_unit", sa.Integer, "unit of an engine rating")
    codes("nonroad_shift", sa.Integer, "work shift")
    codes("nonroad_shifts", sa.Integer, "shifts worked in 24 hours")
    codes("nonroad_site_code", sa.Integer, "kind of work site")
    codes("nonroad_visit_outcome", sa.Integer, "outcome of a maintenance visit")
    table(
        "nonroad_eqtowniview",
        "The telephone interview on which diesel equipment an establishment uses",
        "respid",
        [
            column("respid", sa.String(10), "Id of the respondent"),
            column(
                "sample",
                sa.Integer,
                "Whether the respondent is of the establishment or the equipment sample; the survey's own code",
            ),
            column("pssu", sa.Double, "Probability that the respondent was drawn, at the second stage"),
            column("datecompleted", sa.Date, "Day of the interview"),
            column("iwerid", sa.String(10), "Id of the interviewer"),
            column("respnaics", sa.Integer, "NAICS code of the industry, to three or four digits"),
            column("respfips", sa.Integer, "FIPS code of the county, which is the first-stage sampling unit"),
            column("respincentivegrp", sa.Integer, "Incentive group; the survey's own code"),
            column("iviewmode", sa.Integer, "How the interview was held; the survey's own code"),
            column("iwfinal", sa.Integer, "How the interview ended"),
            column("framemos", sa.Double, "The establishment's size in the sample frame"),
            column("timebeg", sa.String(5), "When the interview began, as HH:MM"),
            column(
                "q2isnaicsaccurate", sa.Integer, "Whether the NAICS category fits the business (1 for yes)"
            ),
            column("q3businact", sa.String(250), "The business, in the respondent's words"),
            column("q4isemployer", sa.Integer, "Whether it has employees (1 for yes)"),
            column("q4isfarm", sa.Integer, "Whether it is a farm (1 for yes)"),
            column("q5numempl", sa.Integer, "Employees [people]"),
            column("q5farmacres", sa.Double, "Size of the farm [acres]"),
            column("q6numemplcls", sa.Integer, "Size class by employees; the survey's own code"),
            column("q6acrescls", sa.Integer, "Size class by acreage; the survey's own code"),
            column("q7usedsleqt", sa.Integer, "Whether it uses diesel equipment (1 for yes)"),
            column("q8numeqt", sa.Integer, "Equipment in use [pieces]"),
            column("q9numeqtcls", sa.Integer, "Size class by pieces of equipment; the survey's own code"),
            column(
                "q10eligibilitypems",
                sa.Integer,
                "Eligibility for emission measurement; the survey's own code",
            ),
            column("timeend", sa.String(5), "When the interview ended, as HH:MM"),
        ],
        [("iwfinal", "nonroad_interview_result", "code")],
    )
    table(
        "nonroad_eqtinviview",
        "The interview that opens an inventory of equipment on site",
        "respid",
        [
            column("respid", sa.String(10), "Id of the respondent"),
            column("datecompleted", sa.Date, "Day of the inventory"),
            column("invfinal", sa.Integer, "How the inventory ended"),
            column("timebeg", sa.String(5), "When the inventory began, as HH:MM"),
            column("q1hasmultsites", sa.Integer, "Whether the respondent works at several sites (1 for yes)"),
            column("q2numsites", sa.Integer, "Work sites that have nonroad equipment [sites]"),
            column(
                "q3hassitecontact", sa.Integer, "Whether there is a contact at the remote site (1 for yes)"
            ),
            column("q6hasshifts", sa.Integer, "Whether work goes by shifts (1 for yes)"),
            column("q7shiftsper24", sa.Integer, "Shifts in 24 hours [shifts]"),
            column(
                "q8respok",
                sa.Integer,
                "Whether the respondent lets the selected piece be instrumented (1 for yes)",
            ),
            column(
                "q9annualperusage",
                sa.Integer,
                "Whether the piece is used all year or at times; the survey's own code",
            ),
            column("q10_1", sa.Integer, "Use in January; the survey's own code"),
            column("q10_2", sa.Integer, "Use in February; the survey's own code"),
            column("q10_3", sa.Integer, "Use in March; the survey's own code"),
            column("q10_4", sa.Integer, "Use in April; the survey's own code"),
            column("q10_5", sa.Integer, "Use in May; the survey's own code"),
            column("q10_6", sa.Integer, "Use in June; the survey's own code"),
            column("q10_7", sa.Integer, "Use in July; the survey's own code"),
            column("q10_8", sa.Integer, "Use in August; the survey's own code"),
            column("q10_9", sa.Integer, "Use in September; the survey's own code"),
            column("q10_10", sa.Integer, "Use in October; the survey's own code"),
            column("q10_11", sa.Integer, "Use in November; the survey's own code"),
            column("q10_12", sa.Integer, "Use in December; the survey's own code"),
            column("q11usemeasper", sa.Integer, "Use during the measurement period; the survey's own code"),
            column("timeend", sa.String(5), "When the inventory ended, as HH:MM"),
        ],
        [("invfinal", "nonroad_inventory_result", "code"), ("respid", "nonroad_eqtowniview", "")],
    )
    table(
        "nonroad_eqtinvsitelist",
        "One of a respondent's work sites",
        "respid sitenum",
        [
            column("respid", sa.String(10), "Id of the respondent"),
            column("sitenum", sa.Integer, "Number of the site among the respondent's"),
            column("sitecode", sa.Integer, "Whether it is the main site or a remote one"),
            column("distcode", sa.Integer, "Whether it lies within travelling distance"),
            column("eqtshiftcode", sa.Integer, "How many shifts its equipment works"),
            column("shiftselectcode", sa.Integer, "The shift that was selected"),
            column("sitedesc", sa.String(250), "Description of the site"),
            column("wassiteselected", sa.Integer, "Whether the site was selected (1 for yes)"),
            column("psite", sa.Double, "Probability that the site was drawn: one over the number of sites"),
        ],
        [
            ("distcode", "nonroad_distance", "code"),
            ("eqtshiftcode", "nonroad_shifts", "code"),
            ("respid", "nonroad_eqtinviview", ""),
            ("shiftselectcode", "nonroad_shift", "code"),
            ("sitecode", "nonroad_site_code", "code"),
        ],
    )
    table(
        "nonroad_eqtinveqtlist",
        "One piece of equipment found at a site",
        "respid sitenum eqtpcnum",
        [
            column("respid", sa.String(10), "Id of the respondent"),
            column("sitenum", sa.Integer, "Number of the site among the respondent's"),
            column("eqtpcnum", sa.Integer, "Number of the piece"),
            column("shiftselectcode", sa.Integer, "The shift that was selected"),
            column("eqttype", sa.Integer, "Type of equipment; the survey's own code"),
            column("eqttypedesc", sa.String(50), "Type of equipment, in words"),
            column("eqtmfr", sa.String(25), "Maker of the equipment"),
            column("eqtmodel", sa.String(25), "Model of the equipment"),
            column("eqtmodelyr", sa.Integer, "Model year of the equipment"),
            column("eqtserialnum", sa.String(20), "Serial number of the equipment"),
            column("iseligible", sa.Integer, "Whether its emissions could be measured (1 for yes)"),
            column("isselected", sa.Integer, "Whether it was selected for measurement (1 for yes)"),
            column("ppiece", sa.Double, "Probability that the piece was drawn among the site's"),
            column("comments", sa.String(250), "Remarks"),
        ],
        [("respid sitenum", "nonroad_eqtinvsitelist", ""), ("shiftselectcode", "nonroad_shift", "code")],
    )
    table(
        "nonroad_eqtinstparam",
        "An instrumented piece: its engine and condition, the instrument and its calibrations",
        "respid eqtpcnum",
        [
            column("respid", sa.String(10), "Id of the respondent"),
            column("eqtpcnum", sa.Integer, "Number of the piece"),
            column("eqtserialnum", sa.String(20), "Serial number of the equipment"),
            column("numsites", sa.Integer, "The respondent's work sites [sites]"),
            column("numshifts", sa.Integer, "Work shifts [shifts]"),
            column("numpieces", sa.Integer, "Eligible pieces at the selected site [pieces]"),
            column("eqttype", sa.Integer, "Type of equipment; the survey's own code"),
            column("eqttypedesc", sa.String(50), "Type of equipment, in words"),
            column("eqtmfr", sa.String(25), "Maker of the equipment"),
            column("eqtmodel", sa.String(25), "Model of the equipment"),
            column("eqtmodelyr", sa.Integer, "Model year of the equipment"),
            column("eqtplatecode", sa.Integer, "State of the equipment's plate"),
            column("eqtcomments", sa.String(250), "Remarks on the equipment"),
            column("engmfr", sa.String(20), "Maker of the engine"),
            column("engmodel", sa.String(20), "Model of the engine"),
            column("engmodelyr", sa.Integer, "Model year of the engine"),
            column("engserialnum", sa.String(20), "Serial number of the engine"),
            column("engfamily", sa.String(20), "Family under which the engine was certified"),
            column("engplatecode", sa.Integer, "State of the engine's plate"),
            column("engcomments", sa.String(250), "Remarks on the engine"),
            column("hrmetercode1", sa.Integer, "State and history of the hour meter"),
            column("hrmetercode2", sa.Integer, "How far its reading can be trusted"),
            column("hrmeterbegdate", sa.Date, "Day from which the hour meter counts"),
            column("hrmeterreading", sa.Double, "Reading of the hour meter [h]"),
            column("hrmetercomments", sa.String(250), "Remarks on the hour meter"),
            column("isexhleak", sa.Integer, "Whether the exhaust leaks badly (1 for yes)"),
            column(
                "isaltsignal",
                sa.Integer,
                "Whether the alternator's speed signal can be relied on (1 for yes)",
            ),
            column("ismodmal", sa.Integer, "Whether tampering or poor upkeep shows (1 for yes)"),
            column("visinspectcomm", sa.String(250), "Remarks on the visual inspection"),
            column("installdate", sa.Date, "Day on which the instrument was put on"),
            column("removedate", sa.Date, "Day on which it was taken off"),
            column("installtime", sa.String(5), "When it was put on, as HH:MM"),
            column("removetime", sa.String(5), "When it was taken off, as HH:MM"),
            column("installcomments", sa.String(250), "Remarks on putting it on"),
            column("removecomments", sa.String(250), "Remarks on taking it off"),
            column(
                "engratepwr", sa.Double, "The engine's rated power, in the unit that engratepwrunits names"
            ),
            column("engratepwrunits", sa.Integer, "Unit of the rated power"),
            column("engratepwrsrce", sa.Integer, "Where the rated power was learnt"),
            column("engratepwrmeth", sa.Integer, "Standard by which the rated power was rated"),
            column("engratespd", sa.Double, "The engine's rated speed [rpm]"),
            column("engratespdsrce", sa.Integer, "Where the rated speed was learnt"),
            column("engratespdmeth", sa.Integer, "Standard by which the rated speed was rated"),
            column(
                "engpeaktorq", sa.Double, "The engine's peak torque, in the unit that engpeaktorqunits names"
            ),
            column("engpeaktorqunits", sa.Integer, "Unit of the peak torque"),
            column("engpeaktorqsrce", sa.Integer, "Where the peak torque was learnt"),
            column("engpeaktorqmeth", sa.Integer, "Standard by which the peak torque was rated"),
            column(
                "engpeakspd",
                sa.Double,
                "The engine's speed at peak torque, in the unit that engpeakspdunits names",
            ),
            column("engpeakspdunits", sa.Integer, "Unit of the speed at peak torque"),
            column("engpeakspdsrce", sa.Integer, "Where the speed at peak torque was learnt"),
            column("engpeakspdmeth", sa.Integer, "Standard by which the speed at peak torque was rated"),
            column("engratecomm", sa.String(250), "Remarks on the ratings"),
            column("isaftertreat", sa.Integer, "Whether the exhaust is after-treated (1 for yes)"),
            column("aftertreatdesc", sa.String(250), "Kind of after-treatment"),
            column("unitpower", sa.Double, "Supply voltage [V]"),
            column("tailpipeod", sa.Double, "Outer diameter of the tailpipe [in]"),
            column(
                "tailpipeid",
                sa.Double,
                "Thickness of the tailpipe's wall, though the name suggests its inner diameter [in]",
            ),
            column("instcode", sa.Integer, "Kind of instrument"),
            column("spotboxnum", sa.String(8), "Number of the instrument's box"),
            column("spotdataloggerid", sa.String(8), "Id of the data logger"),
            column("spotflowmeterid", sa.String(8), "Id of the flow meter"),
            column("spotnoxo2sensorid", sa.String(15), "Id of the NOx and O2 sensor"),
            column("spotcellnum", sa.String(12), "The instrument's cell number"),
            column("precalid", sa.String(8), "Id of the calibration before use"),
            column("precaldate", sa.Date, "Day of the calibration before use"),
            column("precalflow_0", sa.Double, "Flow calibration before use: coefficient of order 0"),
            column("precalflow_1", sa.Double, "Flow calibration before use: coefficient of order 1"),
            column("precalflow_2", sa.Double, "Flow calibration before use: coefficient of order 2"),
            column("precalflow_3", sa.Double, "Flow calibration before use: coefficient of order 3"),
            column("precalnox_0", sa.Double, "NOx calibration before use: coefficient of order 0"),
            column("precalnox_1", sa.Double, "NOx calibration before use: coefficient of order 1"),
            column("precalnox_2", sa.Double, "NOx calibration before use: coefficient of order 2"),
            column("precalnox_3", sa.Double, "NOx calibration before use: coefficient of order 3"),
            column("precalo2_0", sa.Double, "O2 calibration before use: coefficient of order 0"),
            column("precalo2_1", sa.Double, "O2 calibration before use: coefficient of order 1"),
            column("precalo2_2", sa.Double, "O2 calibration before use: coefficient of order 2"),
            column("precalo2_3", sa.Double, "O2 calibration before use: coefficient of order 3"),
            column("precalco_0", sa.Double, "CO calibration before use: coefficient of order 0"),
            column("precalco_1", sa.Double, "CO calibration before use: coefficient of order 1"),
            column("precalco_2", sa.Double, "CO calibration before use: coefficient of order 2"),
            column("precalco_3", sa.Double, "CO calibration before use: coefficient of order 3"),
            column("precalthc_0", sa.Double, "THC calibration before use: coefficient of order 0"),
            column("precalthc_1", sa.Double, "THC calibration before use: coefficient of order 1"),
            column("precalthc_2", sa.Double, "THC calibration before use: coefficient of order 2"),
            column("precalthc_3", sa.Double, "THC calibration before use: coefficient of order 3"),
            column("postcalid", sa.String(8), "Id of the calibration after use"),
            column("postcaldate", sa.Date, "Day of the calibration after use"),
            column("postcalflow_0", sa.Double, "Flow calibration after use: coefficient of order 0"),
            column("postcalflow_1", sa.Double, "Flow calibration after use: coefficient of order 1"),
            column("postcalflow_2", sa.Double, "Flow calibration after use: coefficient of order 2"),
            column("postcalflow_3", sa.Double, "Flow calibration after use: coefficient of order 3"),
            column("postcalnox_0", sa.Double, "NOx calibration after use: coefficient of order 0"),
            column("postcalnox_1", sa.Double, "NOx calibration after use: coefficient of order 1"),
            column("postcalnox_2", sa.Double, "NOx calibration after use: coefficient of order 2"),
            column("postcalnox_3", sa.Double, "NOx calibration after use: coefficient of order 3"),
            column("postcalo2_0", sa.Double, "O2 calibration after use: coefficient of order 0"),
            column("postcalo2_1", sa.Double, "O2 calibration after use: coefficient of order 1"),
            column("postcalo2_2", sa.Double, "O2 calibration after use: coefficient of order 2"),
            column("postcalo2_3", sa.Double, "O2 calibration after use: coefficient of order 3"),
            column("postcalco_0", sa.Double, "CO calibration after use: coefficient of order 0"),
            column("postcalco_1", sa.Double, "CO calibration after use: coefficient of order 1"),
            column("postcalco_2", sa.Double, "CO calibration after use: coefficient of order 2"),
            column("postcalco_3", sa.Double, "CO calibration after use: coefficient of order 3"),
            column("postcalthc_0", sa.Double, "THC calibration after use: coefficient of order 0"),
            column("postcalthc_1", sa.Double, "THC calibration after use: coefficient of order 1"),
            column("postcalthc_2", sa.Double, "THC calibration after use: coefficient of order 2"),
            column("postcalthc_3", sa.Double, "THC calibration after use: coefficient of order 3"),
            column("visitdate", sa.Date, "Day of a maintenance visit"),
            column("visittime", sa.String(5), "When that visit was, as HH:MM"),
            column("visitreason", sa.String(250), "Why the visit was made"),
            column("visitactions", sa.String(250), "What was done at the visit"),
            column("visitoutcome", sa.Integer, "What became of the instrument and its data"),
            column("sitenum", sa.Integer, "Number of the site among the respondent's", nullable=False),
        ],
        [
            ("engpeakspdmeth", "nonroad_rating_method", "code"),
            ("engpeakspdsrce", "nonroad_rating_source", "code"),
            ("engpeakspdunits", "nonroad_rating_unit", "code"),
            ("engpeaktorqmeth", "nonroad_rating_method", "code"),
            ("engpeaktorqsrce", "nonroad_rating_source", "code"),
            ("engpeaktorqunits", "nonroad_rating_unit", "code"),
            ("engplatecode", "nonroad_plate", "code"),
            ("engratepwrmeth", "nonroad_rating_method", "code"),
            ("engratepwrsrce", "nonroad_rating_source", "code"),
            ("engratepwrunits", "nonroad_rating_unit", "code"),
            ("engratespdmeth", "nonroad_rating_method", "code"),
            ("engratespdsrce", "nonroad_rating_source", "code"),
            ("eqtplatecode", "nonroad_plate", "code"),
            ("hrmetercode1", "nonroad_meter_state", "code"),
            ("hrmetercode2", "nonroad_meter_reading", "code"),
            ("instcode", "nonroad_instrument", "code"),
            ("respid sitenum eqtpcnum", "nonroad_eqtinveqtlist", ""),
            ("visitoutcome", "nonroad_visit_outcome", "code"),
        ],
    )
    for name, (comment, query, columns) in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS{query}")
        if op.get_bind().dialect.supports_comments:
            comments = {f"VIEW {name}": comment} | {
                f"COLUMN {name}.{own}": text for own, text in columns.items()
            }
            for what, text in comments.items():
                op.get_bind().exec_driver_sql(f"COMMENT ON {what} IS '" + text.replace("'", "''") + "'")
