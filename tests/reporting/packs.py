import shutil

from msod.shipped import DATA_ROOT


def pack_waiving(folder, rule, reason="Tested at altitude", approver="Data manager"):
    """The shipped pack as a folder, with one waiver."""
    for name in ("qc_specs", "translation_tables"):
        shutil.copytree(DATA_ROOT / name, folder / name)
    with (folder / "qc_specs" / "waivers.csv").open("a", encoding="utf-8") as file:
        file.write(f"{rule},,,,,{reason},{approver}\n")
    return folder
