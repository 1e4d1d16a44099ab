"""The layouts, bounds, meanings and models must agree with each other."""

from datetime import date, datetime

import pytest

from msod.layouts import code_tables, format_named, format_names
from msod.meanings import meanings
from msod.models import tables
from msod.pack import shipped_pack
from tests.commands import ROOT
from valdata.catalogue import rules

PYTHON_TYPES = {
    "text": str,
    "time": str,
    "number": float,
    "integer": int,
    "date": date,
    "datetime": datetime,
    "logical": bool,
}
MSOD = format_named("msod").tables
FIELDS = [field for table in MSOD.values() for field in table.fields.values()]


def test_the_guide_has_42_input_tables():
    assert len(MSOD) == 42


def test_every_numeric_field_has_bounds_in_order():
    for field in (field for field in FIELDS if field.numeric):
        general, *narrowed = shipped_pack().bounds(field.table, field.name)
        assert not general.when
        for bounds in (general, *narrowed):
            limits = [limit for limit in bounds[1:5] if limit is not None]
            assert None not in (bounds.min, bounds.max)
            assert limits == sorted(limits)
            assert bounds.reason


def test_all_bounds_are_of_fields_that_exist():
    known = {
        (t.name, name) for f in format_names() for t in format_named(f).tables.values() for name in t.fields
    }
    assert {(row["table"], row["field"]) for row in shipped_pack().sheets.rows("bounds")} <= known


def test_each_column_can_hold_its_field():
    for field in FIELDS:
        for table, name in field.loads_into:
            column = tables[table].c[name]
            if name not in ("resultid", "activityid", "resultgrp", "usesmap"):
                assert column.type.python_type is PYTHON_TYPES[field.type], column
                assert field.type != "text" or field.width <= column.type.length, column


def test_only_what_the_guide_excludes_is_not_loaded():
    assert {(f.table, f.name) for f in FIELDS if not f.loads_into} == {
        ("EQUIP_IN", "comments"),
        ("TMEAS_IN", "resultid"),
    }


@pytest.mark.parametrize("layout", code_tables().values(), ids=code_tables())
def test_a_code_layout_is_its_table(layout):
    columns = [column for column in tables[layout.name.lower()].c if column.name != "reading"]
    assert [(c.name, c.type.python_type, c.primary_key, getattr(c.type, "length", 0)) for c in columns] == [
        (f.name, PYTHON_TYPES[f.type], f.key, f.width) for f in layout.fields.values()
    ]


def test_no_meaning_is_left_over():
    assert [key for key in meanings() if key[0] in tables and key[1] and key[1] not in tables[key[0]].c] == []


def test_every_rule_is_named_in_a_test():
    written = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in rules() if f'"{name}"' not in written] == []
