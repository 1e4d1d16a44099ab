import shutil

import pytest

from msod.database.specs import export_specs


@pytest.fixture(scope="session")
def exported(tmp_path_factory, sqlite_template):
    folder = tmp_path_factory.mktemp("exported") / "pack"
    export_specs(folder, sqlite_template)
    return folder


@pytest.fixture
def pack(exported, tmp_path):
    """A new database's pack, to be edited."""
    return shutil.copytree(exported, tmp_path / "pack")
