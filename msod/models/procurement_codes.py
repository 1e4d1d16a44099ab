"""Translation tables for procurements, owners and repairs."""

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from msod.models.base import CodeTable


class Cutpoint(CodeTable):
    __tablename__ = "cutpoint"

    cutpoints: Mapped[int] = mapped_column(primary_key=True)
    cutpoint_d: Mapped[str | None] = mapped_column(String(254))


class DrvType(CodeTable):
    __tablename__ = "drv_type"

    drv_type: Mapped[str] = mapped_column(String(12), primary_key=True)
    drv_type_n: Mapped[int | None]
    drv_type_d: Mapped[str | None] = mapped_column(String(254))


class Fixes(CodeTable):
    __tablename__ = "fixes"

    fixes: Mapped[int] = mapped_column(primary_key=True)
    fixes_d: Mapped[str | None] = mapped_column(String(254))


class HowLong(CodeTable):
    __tablename__ = "how_long"

    how_long: Mapped[str] = mapped_column(String(12), primary_key=True)
    how_long_n: Mapped[int | None]
    how_long_d: Mapped[str | None] = mapped_column(String(254))


class Im240Pf(CodeTable):
    __tablename__ = "im240_pf"

    im240_pf: Mapped[str] = mapped_column(String(8), primary_key=True)
    im240_pf_n: Mapped[int | None]
    im240_pf_d: Mapped[str | None] = mapped_column(String(254))


class ImStat(CodeTable):
    __tablename__ = "im_stat"

    im_status: Mapped[str] = mapped_column(String(12), primary_key=True)
    im_stat_n: Mapped[int | None]
    im_stat_d: Mapped[str | None] = mapped_column(String(254))


class LfWear(CodeTable):
    __tablename__ = "lf_wear"

    lf_wear: Mapped[str] = mapped_column(String(12), primary_key=True)
    lf_wear_n: Mapped[int | None]
    lf_wear_d: Mapped[str | None] = mapped_column(String(254))


class Liteact(CodeTable):
    __tablename__ = "liteact"

    liteaction: Mapped[str] = mapped_column(String(12), primary_key=True)
    lite_act_n: Mapped[int | None]
    lite_act_d: Mapped[str | None] = mapped_column(String(254))


class Ownershp(CodeTable):
    __tablename__ = "ownershp"

    ownership: Mapped[str] = mapped_column(String(7), primary_key=True)
    ownship_n: Mapped[int | None]
    ownship_d: Mapped[str | None] = mapped_column(String(254))


class Pressure(CodeTable):
    __tablename__ = "pressure"

    pressure: Mapped[str] = mapped_column(String(8), primary_key=True)
    pressure_n: Mapped[int | None]
    pressure_d: Mapped[str | None] = mapped_column(String(254))


class ProcMat(CodeTable):
    __tablename__ = "proc_mat"

    proc_match: Mapped[str] = mapped_column(String(12), primary_key=True)
    proc_mat_n: Mapped[int | None]
    proc_mat_d: Mapped[str | None] = mapped_column(String(254))


class Procmeth(CodeTable):
    __tablename__ = "procmeth"

    procmeth: Mapped[str] = mapped_column(String(10), primary_key=True)
    procmeth_n: Mapped[int | None]
    procmeth_d: Mapped[str | None] = mapped_column(String(254))


class Purge(CodeTable):
    __tablename__ = "purge"

    purge: Mapped[str] = mapped_column(String(8), primary_key=True)
    purge_n: Mapped[int | None]
    purge_d: Mapped[str | None] = mapped_column(String(254))


class RepType(CodeTable):
    __tablename__ = "rep_type"

    rep_type: Mapped[int] = mapped_column(primary_key=True)
    rep_desc: Mapped[str | None] = mapped_column(String(254))


class RfWear(CodeTable):
    __tablename__ = "rf_wear"

    rf_wear: Mapped[str] = mapped_column(String(12), primary_key=True)
    rf_wear_n: Mapped[int | None]
    rf_wear_d: Mapped[str | None] = mapped_column(String(254))


class Statetes(CodeTable):
    __tablename__ = "statetes"

    statetest: Mapped[str] = mapped_column(String(8), primary_key=True)
    statetes_n: Mapped[int | None]
    statetes_d: Mapped[str | None] = mapped_column(String(254))


class SystRep(CodeTable):
    __tablename__ = "syst_rep"

    syst_rep: Mapped[str] = mapped_column(String(12), primary_key=True)
    syst_rep_n: Mapped[int | None]
    syst_rep_d: Mapped[str | None] = mapped_column(String(254))


class Tankneck(CodeTable):
    __tablename__ = "tankneck"

    tankneck: Mapped[str] = mapped_column(String(4), primary_key=True)


class Trip2lab(CodeTable):
    __tablename__ = "trip2lab"

    trip2lab: Mapped[str] = mapped_column(String(12), primary_key=True)
    trip2lab_n: Mapped[int | None]
    trip2lab_d: Mapped[str | None] = mapped_column(String(254))


class Vindcode(CodeTable):
    __tablename__ = "vindcode"

    vindcode: Mapped[str] = mapped_column(String(12), primary_key=True)
    vindcode_d: Mapped[str | None] = mapped_column(String(254))
