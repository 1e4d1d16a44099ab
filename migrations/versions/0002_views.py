"""The analysts' views, and comments on them and on mso_veh and mso_eng."""

import re
from typing import NamedTuple

from alembic import op

revision = "0002"
down_revision = "0001"


class Column(NamedTuple):
    """Without a comment of its own, a column takes that of the table's column which `sql` names."""

    name: str
    sql: str
    comment: str = ""


def plain(alias, names):
    return [
        Column(name, f'{alias}."except"' if name == "except" else f"{alias}.{name}") for name in names.split()
    ]


def spelled(code, words):
    """A coded column, and beside it what the code stands for."""
    name = code.partition(".")[2]
    return [Column(name, code), Column(words.partition(".")[2], words, f"{name} in words")]


def lookup(table, code):
    return f" LEFT JOIN {table} ON {table}.{code.partition('.')[2]} = {code}"


RESULT = [
    *plain("r", "resultid ctr_tst_id test_date test_tod"),
    *spelled("r.wa_id", "wkassign.wa_desc"),
    *plain("wkassign", "contractor"),
    *spelled("r.proto_id", "task.task_d"),
    *spelled("r.site", "site.site_d"),
    *spelled("r.test_proc", "test_pro.test_pro_d"),
    *spelled("r.sched_id", "schedule.sched_d"),
    *spelled("r.fuel_id", "fuel.fuelname"),
    *plain("r", "fbatch_id"),
    Column("fbatch_sulfur", "fbatch.sulfur", "Sulfur content of the fuel batch [ppm]"),
    Column("fbatch_rvp", "fbatch.rvp", "Reid vapour pressure of the fuel batch [psi]"),
    *spelled("r.disable", "disable.disable_d"),
    *plain("r", "nom_temp cause prev_rep next_rep resultgrp ms_id ms_type"),
    *plain("s", "except company"),
    *spelled("s.fueltype", "fueltype.fueltype_d"),
    *plain("s", "disp_liter cylinder"),
    *spelled("s.fuel_deliv", "fuel_del.fuel_del_d"),
    *spelled("s.cat_type", "cat_type.cat_type_d"),
]
SOURCE = " JOIN m_source s ON s.ms_id = r.ms_id AND s.ms_type = r.ms_type"
RESULT_CODES = "".join(
    lookup(*pair.split())
    for pair in (
        "wkassign r.wa_id",
        "task r.proto_id",
        "site r.site",
        "test_pro r.test_proc",
        "schedule r.sched_id",
        "fuel r.fuel_id",
        "fbatch r.fbatch_id",
        "disable r.disable",
        "fueltype s.fueltype",
        "fuel_del s.fuel_deliv",
        "cat_type s.cat_type",
    )
)
# A vehicle and its engine may share an id, so ms_type is part of each join.
VEHICLE = " LEFT JOIN vehicle v ON v.ms_id = r.ms_id AND v.ms_type = r.ms_type"
ENGINE = " LEFT JOIN engine e ON e.ms_id = r.ms_id AND e.ms_type = r.ms_type"
VEHICLE_COLUMNS = [
    *plain("v", "model_yr make model_name"),
    *spelled("v.vehclass", "vehclass.vehclass_d"),
    *plain("v", "curbweight gvwr eng_fam evap_fam"),
]
PRECOND = spelled("t.precond", "precond.precond_d")
DYNOTYPE = spelled("t.dynotype", "dynotype.dynotype_d")
# What the views of a test's parts repeat of the test.
BRIEF = [
    *plain("r", "resultid ctr_tst_id test_date wa_id"),
    *spelled("r.test_proc", "test_pro.test_pro_d"),
    *plain("r", "sched_id fuel_id prev_rep ms_id ms_type"),
    *plain("s", "fueltype"),
]
BRIEF_VEHICLE = plain("v", "model_yr make model_name vehclass")
POLLUTANTS = {
    "thc": "Total hydrocarbons",
    "co": "Carbon monoxide",
    "co2": "Carbon dioxide",
    "nox": "Nitrogen oxides",
}


def upgrade():
    tests()
    parts()
    measurements()
    repairs()
    standards()
    describe(
        "mso_veh",
        "A vehicle with all that is known of it: m_source joined to vehicle",
        {},
        ["m_source", "vehicle"],
    )
    describe(
        "mso_eng",
        "An engine with all that is known of it: m_source joined to engine",
        {},
        ["m_source", "engine"],
    )


def tests():
    def of_vehicles(name, comment, table, columns, codes):
        joins = f"result r JOIN {table} t ON t.resultid = r.resultid{SOURCE}{VEHICLE}{RESULT_CODES}"
        joins += lookup("vehclass", "v.vehclass") + "".join(
            lookup(code, f"t.{code}") for code in codes.split()
        )
        view(name, comment, ([*RESULT, *VEHICLE_COLUMNS, *columns], joins))

    # Nearly every resultgrp is 0. Unless told to pass those over, PostgreSQL scans result once for each test.
    composite = "CASE WHEN EXISTS (SELECT 1 FROM result p WHERE p.resultgrp = r.resultid AND p.resultgrp > 0) THEN 1 ELSE 0 END"
    exhaust = [
        *plain("t", "odometer testwght road_hp"),
        *DYNOTYPE,
        *PRECOND,
        *plain("t", "init_temp init_baro init_humid"),
        *plain("r", "no_bags"),
        Column(
            "is_composite",
            f"CAST({composite} AS INTEGER)",
            "1 if the row is the weighted sum of other tests, which name it in resultgrp; else 0",
        ),
        *plain("t", "thc co co2 nox mpg"),
    ]
    of_vehicles(
        "exhaust_tests",
        "One chassis exhaust test, with its vehicle, fuel, procedure and program",
        "dynotest",
        exhaust,
        "dynotype precond",
    )
    op.execute("CREATE VIEW first_tests AS SELECT * FROM exhaust_tests WHERE prev_rep = 0")
    describe(
        "first_tests",
        "The rows of exhaust_tests that repeat no earlier test: prev_rep = 0",
        {},
        ["exhaust_tests"],
    )

    evap = [*PRECOND, *plain("t", "w_evap_thc")]
    of_vehicles(
        "evap_tests",
        "One evaporative test in an enclosure, with its vehicle, fuel, procedure and program",
        "evaptest",
        evap,
        "precond",
    )

    def of_bags(name, comment):
        return Column(
            name,
            f"(SELECT CASE WHEN count(b.{name}) = count(*) THEN sum(b.{name}) END FROM runl_bag b WHERE b.resultid = r.resultid)",
            comment,
        )

    running = [
        *plain("t", "odometer testwght road_hp"),
        *DYNOTYPE,
        *PRECOND,
        *plain("r", "no_bags"),
        of_bags("rnl_dist", "Distance driven in all bags; NULL if one lacks it [mi]"),
        of_bags("w_runl_thc", "Hydrocarbons evaporated in all bags; NULL if one lacks them [g]"),
    ]
    of_vehicles(
        "running_loss_tests",
        "One running-loss test, with its vehicle, fuel, procedure and program",
        "runloss",
        running,
        "dynotype precond",
    )

    road = [
        *spelled("t.route", "route.route_d"),
        *PRECOND,
        *plain("t", "odometer actweight avg_temp timeonroad distance gallons w_thc w_co w_co2 w_no"),
    ]
    of_vehicles(
        "road_tests",
        "One exhaust test on the road, with its vehicle, fuel, procedure and program",
        "roadtest",
        road,
        "route precond",
    )

    def of_seconds(name, total, comment):
        return Column(name, f"(SELECT {total} FROM ttime x WHERE x.resultid = r.resultid)", comment)

    each = "each reading counts for one second, and a missing one for nothing"
    trip = [
        *plain("t", "activityid trip_id tstart_dt tend_dt payload passenger"),
        of_seconds("no_seconds", "count(*)", "Number of seconds stored for the trip"),
        of_seconds("avg_speed", "avg(x.trip_speed)", "Mean of the speed readings [mph]"),
        of_seconds("distance", "sum(x.trip_speed) / 3600", f"Distance driven; {each} [mi]"),
        *(
            of_seconds(f"w_{gas}", f"sum(x.trip_{gas})", f"{words} emitted; {each} [g]")
            for gas, words in POLLUTANTS.items()
        ),
    ]
    of_vehicles(
        "trips",
        "One trip with portable instruments, with its vehicle, fuel, program and totals",
        "trip",
        trip,
        "",
    )

    engine = [
        *plain("e", "camefrom eng_mod_yr engseries"),
        *spelled("e.eng_class", "eng_clas.eng_clas_d"),
        *plain("e", "eng_fam ratedpower ratedspeed"),
        *plain("r", "no_modes"),
        *plain("t", "usesmap total_work p_thc p_ch4 p_co p_co2 p_nox p_pm bsfc_meas bsfc_calc"),
    ]
    joins = f"result r JOIN engtest t ON t.resultid = r.resultid{SOURCE}{ENGINE}{RESULT_CODES}{lookup('eng_clas', 'e.eng_class')}"
    view(
        "engine_tests",
        "One engine dynamometer test, with its engine, fuel, procedure and program",
        ([*RESULT, *engine], joins),
    )


def parts():
    def of_tests(name, comment, table, columns, source=VEHICLE):
        # The long table comes last, so that SQLite looks the rest up once for a test and not for each row.
        joins = f"result r{SOURCE}{source}{lookup('test_pro', 'r.test_proc')} JOIN {table} t ON t.resultid = r.resultid"
        view(name, comment, ([*BRIEF, *columns], joins))

    bag = [
        *plain("t", "bag_num bag_dist bag_temp bag_baro bag_humid bag_thc bag_co bag_co2 bag_nox bag_mpg"),
        *(
            Column(f"w_{gas}", f"t.bag_{gas} * t.bag_dist", f"{words} emitted: bag_{gas} times bag_dist [g]")
            for gas, words in POLLUTANTS.items()
        ),
    ]
    of_tests(
        "bags",
        "One bag of a chassis exhaust test, with its test and vehicle",
        "dyno_bag",
        [*BRIEF_VEHICLE, *bag],
    )

    before = "(SELECT p.speed FROM dynotime p WHERE p.resultid = t.resultid AND p.dynosecs = t.dynosecs - 1)"
    second = [
        *plain("t", "dynosecs test_phase speed"),
        Column(
            "accel",
            f"t.speed - {before}",
            "Speed less that of the second before; NULL where either is missing [mph/s]",
        ),
        *plain("t", "dist r_thc r_co r_co2 r_nox"),
    ]
    of_tests(
        "seconds",
        "One second of a chassis exhaust test, with its test and vehicle",
        "dynotime",
        [*BRIEF_VEHICLE, *second],
    )

    second = [
        *plain("e", "eng_mod_yr eng_class ratedpower"),
        *plain("t", "engsecs rpm torque r_thc r_co r_co2 r_nox"),
    ]
    of_tests(
        "engine_seconds", "One second of an engine test, with its test and engine", "engtime", second, ENGINE
    )

    second = plain(
        "t",
        "activityid tpmeas_dt trip_speed trip_rpm trip_torq trip_lat trip_long trip_alt trip_grade trip_tempf fuel_rate trip_thc trip_co trip_co2 trip_nox",
    )
    of_tests("trip_seconds", "One second of a trip, with its vehicle", "ttime", [*BRIEF_VEHICLE, *second])


def null(kind):
    """PostgreSQL takes a union's types from its first arms, so even a NULL is given one."""
    return f"CAST(NULL AS {kind})"


def text(words, width):
    return f"CAST('{words}' AS VARCHAR({width}))"


def measurements():
    places = {
        "bag_num": ("INTEGER", "Place of the bag in its test, where part is bag"),
        "modename": ("VARCHAR(20)", "Mode of the chassis or engine test, where part is mode"),
        "secs": ("INTEGER", "Time since the test began, where part is second [s]"),
        "evapmins": ("INTEGER", "Time since the evaporative test began, where part is minute [min]"),
        "tpmeas_dt": ("TIMESTAMP", "Local time of the reading, where part is a second of a trip"),
    }

    def arm(table, value, part, **place):
        of_result = part != "vehicle"

        def head(name, kind, comment=""):
            return Column(name, f"r.{name}" if of_result else null(kind), comment)

        columns = [
            head("resultid", "INTEGER", "The result that was measured; NULL for a property of a vehicle"),
            head("res_kind", "VARCHAR(8)"),
            head("ctr_tst_id", "VARCHAR(12)"),
            head("test_date", "DATE"),
            head("wa_id", "VARCHAR(10)"),
            head("test_proc", "VARCHAR(5)"),
            head("prev_rep", "INTEGER"),
            *plain("r", "ms_id ms_type"),
            Column("stored_in", text(table, 8), "Table that holds the measurement"),
            Column("part", text(part, 7), "What the value is of: test, bag, mode, second, minute or vehicle"),
            *(
                Column(name, f"m.{place[name]}" if name in place else null(kind), comment)
                for name, (kind, comment) in places.items()
            ),
            *plain("m", "meas_id"),
            *plain("k", "meas_descr"),
            Column("measure", f"m.{value}", "Measured value, in the unit that meas_unit gives"),
            *plain("k", "meas_unit"),
        ]
        owner = "result r ON r.resultid = m.resultid" if of_result else "vehicle r ON r.ms_id = m.ms_id"
        return columns, f"{table} m JOIN {owner} JOIN meastype k ON k.meas_id = m.meas_id"

    view(
        "measurements",
        "One non-core measurement from any table, with its description and unit",
        *(
            arm(table, "measure", "test")
            for table in ("dynomeas", "evapmeas", "engmeas", "presmeas", "testmeas")
        ),
        arm("fuelchem", "fuelmeas", "test"),
        arm("bag_meas", "bag_meas", "bag", bag_num="bag_num"),
        arm("rbagmeas", "bag_meas", "bag", bag_num="bag_num"),
        arm("modemeas", "modemeas", "mode", modename="mode_id"),
        arm("ratemeas", "ratemeas", "mode", modename="modeid"),
        arm("emodmeas", "emodmeas", "mode", modename="modename"),
        arm("rep_meas", "rep_meas", "second", secs="dynosecs"),
        arm("erepmeas", "erepmeas", "second", secs="engsecs"),
        arm("pmeas", "meas_value", "second", tpmeas_dt="tpmeas_dt"),
        arm("timemeas", "time_meas", "minute", evapmins="evapmins"),
        arm("veh_misc", "vehmeas", "vehicle"),
    )


def repairs():
    def same_source(x):
        return f"{x}.ms_id = r.ms_id AND {x}.ms_type = r.ms_type"

    def earlier(x, y):
        return f"({x}.test_date < {y}.test_date OR ({x}.test_date = {y}.test_date AND {x}.test_tod < {y}.test_tod))"

    def alike(x):
        blanks = {"test_proc": "' '", "sched_id": "' '", "fuel_id": "-1", "disable": "0"}
        return " AND ".join(
            f"COALESCE({x}.{name}, {blank}) = COALESCE(a.{name}, {blank})" for name, blank in blanks.items()
        )

    def nearest(condition, order):
        return (
            f"(SELECT x.resultid FROM result x WHERE {same_source('x')} AND x.res_kind = 'DYNOTEST' AND x.prev_rep = 0 AND {condition}"
            f" ORDER BY x.test_date {order} NULLS LAST, x.test_tod {order} NULLS LAST, x.ctr_tst_id {order} NULLS LAST, x.resultid {order} LIMIT 1)"
        )

    after = nearest(f"x.cause = r.resultid AND {alike('x')}", "ASC")
    # Imported results (replicate is NULL) may lack times, but came with their causes, which give the order.
    known_earlier = (
        f"({earlier('x', 'r')} OR (x.replicate IS NULL AND x.cause = r.cause)) AND x.cause <> r.resultid"
    )
    procured_between = (
        f"p.resultid <> x.cause AND {earlier('x', 'p')} AND (p.resultid = r.cause OR {earlier('p', 'r')})"
    )
    same_stay = f"NOT EXISTS (SELECT 1 FROM result p WHERE {same_source('p')} AND p.res_kind = 'PROCURE' AND {procured_between})"
    before = nearest(f"{known_earlier} AND {same_stay} AND (a.resultid IS NULL OR ({alike('x')}))", "DESC")
    joins = (
        f"result r JOIN repair t ON t.resultid = r.resultid{VEHICLE}{lookup('syst_rep', 't.syst_rep')}{lookup('rep_type', 't.rep_type')}"
        f" LEFT JOIN result a ON a.cause = r.resultid AND a.resultid = {after}"
        f" LEFT JOIN result b ON b.resultid = {before}"
        " LEFT JOIN dynotest ta ON ta.resultid = a.resultid LEFT JOIN dynotest tb ON tb.resultid = b.resultid"
        " LEFT JOIN test_pro ON test_pro.test_proc = COALESCE(a.test_proc, b.test_proc)"
    )
    between = f"(SELECT count(*) FROM result x WHERE {same_source('x')} AND x.res_kind = 'REPAIR' AND (x.resultid = r.resultid OR ({earlier('b', 'x')} AND {earlier('x', 'a')})))"
    columns = [
        Column("resultid", "r.resultid", "The resultid of the repair"),
        Column("repair_date", "r.test_date", "Local date of the repair"),
        *plain("r", "wa_id ms_id ms_type"),
        *BRIEF_VEHICLE,
        *spelled("t.syst_rep", "syst_rep.syst_rep_d"),
        *spelled("t.rep_type", "rep_type.rep_desc"),
        *plain("t", "comments repar_odom"),
        Column("test_proc", "COALESCE(a.test_proc, b.test_proc)", "Procedure of both tests"),
        Column("test_pro_d", "test_pro.test_pro_d", "test_proc in words"),
        Column("sched_id", "COALESCE(a.sched_id, b.sched_id)", "Schedule of both tests"),
        Column("fuel_id", "COALESCE(a.fuel_id, b.fuel_id)", "Kind of fuel in both tests"),
        Column("disable", "COALESCE(a.disable, b.disable)", "What was disabled on purpose in both tests"),
        Column(
            "resultid_before",
            "b.resultid",
            "The last like test before the repair and since the procurement, replicates aside",
        ),
        Column(
            "resultid_after",
            "a.resultid",
            "The first test of its like after the repair and before the next repair or procurement",
        ),
        Column("date_before", "b.test_date", "Local date of the test before"),
        Column("date_after", "a.test_date", "Local date of the test after"),
        Column(
            "no_repairs",
            f"CASE WHEN a.resultid IS NOT NULL AND b.resultid IS NOT NULL THEN {between} END",
            "Repairs between the two tests, this one included; above 1, the change is theirs together",
        ),
    ]
    for name, words in (POLLUTANTS | {"mpg": "Fuel economy"}).items():
        unit = "mpg" if name == "mpg" else "g/mi"
        columns += [
            Column(f"{name}_before", f"tb.{name}", f"{words} before the repair [{unit}]"),
            Column(f"{name}_after", f"ta.{name}", f"{words} after the repair [{unit}]"),
            Column(f"{name}_change", f"ta.{name} - tb.{name}", f"{words} after less before [{unit}]"),
        ]
    view(
        "repair_effects",
        "One repair and one kind of exhaust test run after it, with the like test before; a repair without a retest has one row",
        (columns, joins),
    )


def standards():
    terms = {"cert_inuse": 1, "sales_area": 2, "tier": 4, "usefullife": 3, "esfueltype": 3}

    def arm(table, kind, family, emission, limit, unit, given):
        return [
            *plain("v", "ms_id"),
            *BRIEF_VEHICLE,
            Column(
                "stored_in", text(table, 8), "Table that holds the standard: vehicle, exststan or evapstan"
            ),
            Column("kind", text(kind, 11), "exhaust or evaporative"),
            Column(
                "family",
                family,
                "The eng_fam or evap_fam through which the standard applies; NULL for the vehicle's own",
            ),
            Column("emission", emission, "Emission that the standard limits"),
            Column("standard", limit, "The limit, in the unit that the column unit gives"),
            Column("unit", unit, "Unit of the limit; NULL where EPA's tables record none or a doubtful one"),
            *(
                Column(name, f"x.{name}" if name in given else null(f"VARCHAR({width})"))
                for name, width in terms.items()
            ),
        ]

    unknown = null("VARCHAR(4)")
    arms = [
        (
            arm("exststan", "exhaust", "x.eng_fam", "x.exst_emiss", "x.standard", unknown, set(terms)),
            "vehicle v JOIN exststan x ON x.eng_fam = v.eng_fam",
        ),
        (
            arm(
                "evapstan",
                "evaporative",
                "x.evap_fam",
                "x.evap_emiss",
                "x.standard",
                unknown,
                set(terms) - {"cert_inuse"},
            ),
            "vehicle v JOIN evapstan x ON x.evap_fam = v.evap_fam",
        ),
    ]
    for name in ("thc", "nmhc", "co", "nox", "thce", "nmhce", "pm", "evap"):
        kind, unit = ("evaporative", unknown) if name == "evap" else ("exhaust", text("g/mi", 4))
        columns = arm(
            "vehicle", kind, null("VARCHAR(19)"), text(name.upper(), 16), f"v.{name}std", unit, set()
        )
        arms.append((columns, f"vehicle v WHERE v.{name}std IS NOT NULL"))
    view(
        "vehicle_standards",
        "One standard that applies to a vehicle: its own, or one of its engine or evaporative family",
        *arms,
    )


def view(name, comment, *arms):
    """Each arm of the union is its columns and what follows FROM. The first arm gives the comments."""
    selects = []
    for columns, joins in arms:
        listed = ", ".join(
            c.sql if re.fullmatch(rf'\w+\."?{c.name}"?', c.sql) else f"{c.sql} AS {c.name}" for c in columns
        )
        selects.append(f"SELECT {listed}\nFROM {joins}")
    op.execute(f"CREATE VIEW {name} AS\n" + "\nUNION ALL\n".join(selects))
    columns, joins = arms[0]
    aliases = {alias: table for table, alias in re.findall(r"(?:^|JOIN )(\w+) ([a-z]{1,2})\b", joins)}
    homes = {c.name: aliases.get(alias := c.sql.partition(".")[0], alias) for c in columns if not c.comment}
    describe(name, comment, {c.name: c.comment for c in columns}, sorted(set(homes.values())), homes)


def describe(name, comment, own, tables, homes=None):
    """Comment on a view. A column without `own` words takes those of its home, or of the first table that has it."""
    connection = op.get_bind()
    if connection.dialect.name != "postgresql":
        return

    def comments_of(table):
        query = f"SELECT attname, col_description(attrelid, attnum) FROM pg_attribute WHERE attrelid = '\"{table}\"'::regclass AND attnum > 0"
        return dict(connection.exec_driver_sql(query).all())

    stored = {table: comments_of(table) for table in tables}
    comments = {f"VIEW {name}": comment}
    for column in comments_of(name):
        candidates = [homes[column]] if homes and column in homes else tables
        words = own.get(column) or next(
            stored[table][column] for table in candidates if column in stored[table]
        )
        comments[f'COLUMN {name}."{column}"'] = words
    statements = "; ".join(
        f"COMMENT ON {what} IS '" + words.replace("'", "''") + "'" for what, words in comments.items()
    )
    connection.exec_driver_sql(statements.replace("%", "%%"))
