"""Translation tables for tests, inspections and programs."""

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from msod.models.base import CodeTable


class Disable(CodeTable):
    __tablename__ = "disable"

    disable: Mapped[int] = mapped_column(primary_key=True)
    disable_n: Mapped[int | None]
    disable_d: Mapped[str | None] = mapped_column(String(254))


class Dynotype(CodeTable):
    __tablename__ = "dynotype"

    dynotype: Mapped[str] = mapped_column(String(10), primary_key=True)
    dynotype_n: Mapped[int | None]
    dynotype_d: Mapped[str | None] = mapped_column(String(254))


class Instrsys(CodeTable):
    __tablename__ = "instrsys"

    instrsys: Mapped[str] = mapped_column(String(12), primary_key=True)
    instrsys_n: Mapped[int | None]
    instrsys_d: Mapped[str | None] = mapped_column(String(254))


class Keyword(CodeTable):
    __tablename__ = "keyword"

    keyword: Mapped[str] = mapped_column(String(30), primary_key=True)
    keyword_n: Mapped[int | None]
    keyword_d: Mapped[str | None] = mapped_column(String(254))
    reportrole: Mapped[str | None] = mapped_column(String(40))
    reportsect: Mapped[str | None] = mapped_column(String(40))


class Maptype(CodeTable):
    __tablename__ = "maptype"

    maptype: Mapped[str] = mapped_column(String(12), primary_key=True)
    maptype_n: Mapped[int | None]
    maptype_d: Mapped[str | None] = mapped_column(String(254))


class ModeId(CodeTable):
    __tablename__ = "mode_id"

    mode_id: Mapped[str] = mapped_column(String(10), primary_key=True)
    mode_id_n: Mapped[int | None]
    mode_id_d: Mapped[str | None] = mapped_column(String(254))


class NomSoak(CodeTable):
    __tablename__ = "nom_soak"

    nom_soak: Mapped[str] = mapped_column(String(12), primary_key=True)
    nom_soak_n: Mapped[int | None]
    nom_soak_d: Mapped[str | None] = mapped_column(String(254))


class Obdlevel(CodeTable):
    __tablename__ = "obdlevel"

    obdlevel: Mapped[int] = mapped_column(primary_key=True)
    obdlevel_d: Mapped[str | None] = mapped_column(String(254))


class PCriter(CodeTable):
    __tablename__ = "p_criter"

    p_criteria: Mapped[str] = mapped_column(String(11), primary_key=True)
    p_criter_n: Mapped[int | None]
    p_criter_d: Mapped[str | None] = mapped_column(String(254))


class PartSta(CodeTable):
    __tablename__ = "part_sta"

    part_stat: Mapped[str] = mapped_column(String(4), primary_key=True)
    part_sta_n: Mapped[int | None]
    part_sta_d: Mapped[str | None] = mapped_column(String(254))


class Precond(CodeTable):
    __tablename__ = "precond"

    precond: Mapped[str] = mapped_column(String(10), primary_key=True)
    precondold: Mapped[str | None] = mapped_column(String(40))
    precond_n: Mapped[int | None]
    precond_d: Mapped[str | None] = mapped_column(String(254))


class Presstat(CodeTable):
    __tablename__ = "presstat"

    presstat: Mapped[str] = mapped_column(String(12), primary_key=True)
    presstat_n: Mapped[int | None]
    presstat_d: Mapped[str | None] = mapped_column(String(254))


class Refspeed(CodeTable):
    __tablename__ = "refspeed"

    refspeed: Mapped[str] = mapped_column(String(12), primary_key=True)
    refspeed_n: Mapped[int | None]
    refspeed_d: Mapped[str | None] = mapped_column(String(254))


class Route(CodeTable):
    __tablename__ = "route"

    route: Mapped[str] = mapped_column(String(12), primary_key=True)
    route_n: Mapped[int | None]
    route_d: Mapped[str | None] = mapped_column(String(254))


class SchedTy(CodeTable):
    __tablename__ = "sched_ty"

    sched_type: Mapped[int] = mapped_column(primary_key=True)
    sched_ty_d: Mapped[str | None] = mapped_column(String(254))


class Site(CodeTable):
    __tablename__ = "site"

    site: Mapped[str] = mapped_column(String(12), primary_key=True)
    site_n: Mapped[int | None]
    site_d: Mapped[str | None] = mapped_column(String(254))
    site_state: Mapped[str | None] = mapped_column(String(40))


class Smokecol(CodeTable):
    __tablename__ = "smokecol"

    smokecolor: Mapped[str] = mapped_column(String(6), primary_key=True)
    smokecol_n: Mapped[int | None]
    smokecol_d: Mapped[str | None] = mapped_column(String(254))


class Smokemod(CodeTable):
    __tablename__ = "smokemod"

    smokemode: Mapped[str] = mapped_column(String(12), primary_key=True)
    smokemod_n: Mapped[int | None]
    smokemod_d: Mapped[str | None] = mapped_column(String(254))


class SystemS(CodeTable):
    __tablename__ = "system_s"

    system_sta: Mapped[str] = mapped_column(String(4), primary_key=True)
    system_s_n: Mapped[int | None]
    system_s_d: Mapped[str | None] = mapped_column(String(254))


class TestMod(CodeTable):
    __tablename__ = "test_mod"

    test_modif: Mapped[int] = mapped_column(primary_key=True)
    test_mod_d: Mapped[str | None] = mapped_column(String(254))


class VehStat(CodeTable):
    __tablename__ = "veh_stat"

    veh_state: Mapped[str] = mapped_column(String(5), primary_key=True)
    veh_stat_n: Mapped[int | None]
    veh_stat_d: Mapped[str | None] = mapped_column(String(254))


class WaStat(CodeTable):
    __tablename__ = "wa_stat"

    wa_status: Mapped[str] = mapped_column(String(10), primary_key=True)
    wa_stat_n: Mapped[int | None]
    wa_stat_d: Mapped[str | None] = mapped_column(String(254))


class YesNo(CodeTable):
    __tablename__ = "yes_no"

    yes_no: Mapped[str] = mapped_column(String(3), primary_key=True)
