"""Translation tables of California's production-line reports on large spark-ignition engines."""

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from msod.models.base import CodeTable


class LsiYesNo(CodeTable):
    __tablename__ = "lsi_yes_no"

    code: Mapped[str] = mapped_column(String(1), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiSamplopt(CodeTable):
    __tablename__ = "lsi_samplopt"

    code: Mapped[str] = mapped_column(String(3), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiFuel(CodeTable):
    __tablename__ = "lsi_fuel"

    code: Mapped[str] = mapped_column(String(3), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiTestfuel(CodeTable):
    __tablename__ = "lsi_testfuel"

    code: Mapped[str] = mapped_column(String(3), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiMultifuel(CodeTable):
    __tablename__ = "lsi_multifuel"

    code: Mapped[str] = mapped_column(String(1), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiDfType(CodeTable):
    __tablename__ = "lsi_df_type"

    code: Mapped[str] = mapped_column(String(1), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiComply(CodeTable):
    __tablename__ = "lsi_comply"

    code: Mapped[str] = mapped_column(String(6), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiFuelsys(CodeTable):
    __tablename__ = "lsi_fuelsys"

    code: Mapped[str] = mapped_column(String(4), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiTestprc(CodeTable):
    __tablename__ = "lsi_testprc"

    code: Mapped[str] = mapped_column(String(1), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class LsiTeststat(CodeTable):
    __tablename__ = "lsi_teststat"

    code: Mapped[str] = mapped_column(String(2), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))
