"""Translation tables that describe engines and their fuel."""

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from msod.models.base import CodeTable


class AirInj(CodeTable):
    __tablename__ = "air_inj"

    air_inj: Mapped[str] = mapped_column(String(5), primary_key=True)
    air_inj_n: Mapped[int | None]
    air_inj_d: Mapped[str | None] = mapped_column(String(254))


class Airfuel(CodeTable):
    __tablename__ = "airfuel"

    airfuel: Mapped[str] = mapped_column(String(12), primary_key=True)
    airfuel_n: Mapped[int | None]
    airfuel_d: Mapped[str | None] = mapped_column(String(254))


class Aspirate(CodeTable):
    __tablename__ = "aspirate"

    aspirated: Mapped[str] = mapped_column(String(7), primary_key=True)
    aspirate_n: Mapped[int | None]
    aspirate_d: Mapped[str | None] = mapped_column(String(254))


class Carbfuel(CodeTable):
    __tablename__ = "carbfuel"

    carb_v: Mapped[str] = mapped_column(String(12), primary_key=True)
    fuel_inj: Mapped[str] = mapped_column(String(12), primary_key=True)
    fuel_deliv: Mapped[str | None] = mapped_column(String(40))
    venturis: Mapped[int | None]
    fi_type: Mapped[str | None] = mapped_column(String(40))


class CatType(CodeTable):
    __tablename__ = "cat_type"

    cat_type: Mapped[str] = mapped_column(String(4), primary_key=True)
    cat_type_n: Mapped[int | None]
    cat_type_d: Mapped[str | None] = mapped_column(String(254))


class CetaneT(CodeTable):
    __tablename__ = "cetane_t"

    cetane_typ: Mapped[str] = mapped_column(String(1), primary_key=True)
    cetane_t_n: Mapped[int | None]
    cetane_t_d: Mapped[str | None] = mapped_column(String(254))


class Cooling(CodeTable):
    __tablename__ = "cooling"

    cooling: Mapped[str] = mapped_column(String(7), primary_key=True)
    cooling_n: Mapped[int | None]
    cooling_d: Mapped[str | None] = mapped_column(String(254))


class EgrType(CodeTable):
    __tablename__ = "egr_type"

    egr_type: Mapped[str] = mapped_column(String(6), primary_key=True)
    egr_type_n: Mapped[int | None]
    egr_type_d: Mapped[str | None] = mapped_column(String(254))


class EngClas(CodeTable):
    __tablename__ = "eng_clas"

    eng_class: Mapped[str] = mapped_column(String(7), primary_key=True)
    eng_clas_n: Mapped[int | None]
    eng_clas_d: Mapped[str | None] = mapped_column(String(254))


class EngCycl(CodeTable):
    __tablename__ = "eng_cycl"

    eng_cycle: Mapped[str] = mapped_column(String(1), primary_key=True)
    eng_cycl_n: Mapped[int | None]
    eng_cycl_d: Mapped[str | None] = mapped_column(String(254))


class FiMeth(CodeTable):
    __tablename__ = "fi_meth"

    fi_meth: Mapped[str] = mapped_column(String(4), primary_key=True)
    fi_meth_n: Mapped[int | None]
    fi_meth_d: Mapped[str | None] = mapped_column(String(254))


class FiType(CodeTable):
    __tablename__ = "fi_type"

    fi_type: Mapped[str] = mapped_column(String(6), primary_key=True)
    fi_type_n: Mapped[int | None]
    fi_type_d: Mapped[str | None] = mapped_column(String(254))


class FuelDel(CodeTable):
    __tablename__ = "fuel_del"

    fuel_deliv: Mapped[str] = mapped_column(String(6), primary_key=True)
    fuel_del_n: Mapped[int | None]
    fuel_del_d: Mapped[str | None] = mapped_column(String(254))


class Fueltype(CodeTable):
    __tablename__ = "fueltype"

    fueltype: Mapped[str] = mapped_column(String(4), primary_key=True)
    fueltype_n: Mapped[int | None]
    fueltype_d: Mapped[str | None] = mapped_column(String(254))


class Ignition(CodeTable):
    __tablename__ = "ignition"

    ignition: Mapped[str] = mapped_column(String(2), primary_key=True)
    ignition_n: Mapped[int | None]
    ignition_d: Mapped[str | None] = mapped_column(String(254))


class OxyType(CodeTable):
    __tablename__ = "oxy_type"

    oxy_type: Mapped[str] = mapped_column(String(20), primary_key=True)
    oxy_type_n: Mapped[int | None]
    oxy_type_d: Mapped[str | None] = mapped_column(String(254))


class ResKind(CodeTable):
    __tablename__ = "res_kind"

    res_kind: Mapped[str] = mapped_column(String(8), primary_key=True)
    res_kind_n: Mapped[int | None]
    res_kind_d: Mapped[str | None] = mapped_column(String(254))
