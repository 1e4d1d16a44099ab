"""Translation tables of EPA's certified test results."""

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from msod.models.base import CodeTable


class CertEcsEv(CodeTable):
    __tablename__ = "cert_ecs_ev"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class CertTstPrc(CodeTable):
    __tablename__ = "cert_tst_prc"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class CertFuelTyp(CodeTable):
    __tablename__ = "cert_fuel_typ"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class CertSalesArea(CodeTable):
    __tablename__ = "cert_sales_area"

    code: Mapped[str] = mapped_column(String(2), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class CertTier(CodeTable):
    __tablename__ = "cert_tier"

    code: Mapped[str] = mapped_column(String(4), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))
