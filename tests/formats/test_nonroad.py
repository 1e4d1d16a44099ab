import pytest

from tests.databases import rows
from tests.deliveries import loaded, vehicle
from tests.formats.samples import changed, check, faults, load, notes, survey

SURVEY = survey()
OWNERS, INVENTORY, SITES, PIECES, FITTED = SURVEY


def test_a_survey_passes_and_its_instrument_files_are_passed_over(tmp_path):
    report = check(tmp_path, SURVEY | {"eqtActivity.csv": "t,rpm\n1,2\n", "eR1_1.csv": "t,nox\n1,2\n"})
    assert (report.format, faults(report), len(notes(report, "file-ignored"))) == ("epa-nonroad", [], 2)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        (OWNERS, {"dateCompleted": "20070501"}, ("error", "value-type", "datecompleted")),
        (OWNERS, {"dateCompleted": "31012007"}, ("error", "value-type", "datecompleted")),
        (OWNERS, {"pSSU": "1.5"}, ("error", "value-range", "pssu")),
        (OWNERS, {"iwFinal": 80}, ("error", "code-unknown", "iwfinal")),
        (INVENTORY, {"timeend": "07:00"}, ("warning", "date-order", "timeend")),
        (SITES, {"pSite": "0.5"}, ("error", "recomputed", "psite")),
        (SITES, {"pSite": "0.3"}, ("error", "recomputed", "psite")),
        (SITES, {"pSite": "0.333"}, None),
        (PIECES, {"isEligible": 0}, ("error", "piece-ineligible", "isselected")),
        (PIECES, {"isEligible": 2}, ("error", "piece-ineligible", "isselected")),
        (PIECES, {"pPiece": "0.25"}, ("warning", "selection-probability", "ppiece")),
        (FITTED, {"removeDate": "06142007"}, ("error", "date-order", "removedate")),
        (FITTED, {"removeDate": "06152007"}, ("error", "date-order", "removetime")),
        (FITTED, {"removeDate": "06152007", "removeTime": "07:01"}, None),
        (FITTED, {"eqtPcNum": 9}, ("error", "orphan", "respid")),
        (FITTED, {"eqtPcNum": 2}, ("warning", "report-inconsistent", "eqtpcnum")),
        (FITTED, {"engRatePwrUnits": 15}, ("warning", "report-inconsistent", "engratepwrunits")),
    ],
)
def test_each_rule(tmp_path, name, values, expected):
    found = faults(check(tmp_path, changed(SURVEY, name, 0, values)))
    assert [(severity, rule, field) for severity, rule, _, field in found] == [expected] * bool(expected)


def test_the_documents_slips_are_mended(tmp_path, sqlite_db):
    fitted = "respID,eqtPcNum,preCalO2_0,engRateSpd,preCalO2_0,removeDate\nR1,1,0.1,2200.5,0.2,7012007\n"
    files = SURVEY | {FITTED: fitted, "eqtInvInterview.csv": SURVEY[INVENTORY]}
    del files[INVENTORY]
    assert faults(load(tmp_path, sqlite_db, files)) == []
    query = "SELECT precalo2_0, postcalo2_0, engratespd, removedate FROM nonroad_eqtinstparam"
    assert rows(sqlite_db, query) == [(0.1, 0.2, 2200.5, "2007-07-01")]


def test_a_piece_number_that_two_sites_have_is_settled_by_serial_number(tmp_path, sqlite_db):
    twin = {
        "respID": "R1",
        "siteNum": 2,
        "eqtPcNum": 1,
        "isEligible": 1,
        "isSelected": 1,
        "eqtSerialNum": "X",
    }
    files = changed(SURVEY | {PIECES: [*SURVEY[PIECES], twin]}, SITES, 1, {"wasSiteSelected": 1})
    unknown = changed(files, FITTED, 0, {"eqtSerialNum": ""})
    assert faults(check(tmp_path, unknown)) == [("error", "parent-ambiguous", 2, "eqtpcnum")]
    load(tmp_path, sqlite_db, changed(files, FITTED, 0, {"eqtSerialNum": "X"}))
    assert rows(sqlite_db, "SELECT sitenum FROM nonroad_eqtinstparam") == [(2,)]


def test_the_views_give_weights_and_the_activities_of_a_piece(tmp_path, db):
    load(tmp_path, db, changed(SURVEY, SITES, 0, {"pSite": ""}))
    weights = rows(db, "SELECT eqtpcnum, weight FROM nonroad_weights ORDER BY 1")
    assert weights == [(1, pytest.approx(10 * 3 * 2)), (2, pytest.approx(60)), (3, None)]
    query = "SELECT eqtpcnum, ms_id, ms_type, ctr_tst_id FROM nonroad_activities ORDER BY ms_type"
    assert rows(db, query) == [(1, None, None, None)]
    activity = {"ctr_tst_id": "A1", "wa_id": "TIER_1", "ms_id": "CAT123"}
    activity |= {"install_dt": "2007-06-15 07:00:00", "unstall_dt": "2007-07-01 06:00:00"}
    machines = [vehicle(veh_ms_id="CAT123", eng_ms_id="ENG9"), vehicle(ctr_tst_id="P2")]
    loaded(tmp_path, db, EQUIP_IN=machines, ACTTY_IN=[activity])
    assert rows(db, query) == [(1, "CAT123", 1, "A1"), (1, "ENG9", 2, None)]
