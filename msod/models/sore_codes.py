"""Translation tables of California's credit reports on small off-road engines."""

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from msod.models.base import CodeTable


class SoreEngclass(CodeTable):
    __tablename__ = "sore_engclass"

    code: Mapped[str] = mapped_column(String(1), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class SoreSamplopt(CodeTable):
    __tablename__ = "sore_samplopt"

    code: Mapped[str] = mapped_column(String(3), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class SoreRptType(CodeTable):
    __tablename__ = "sore_rpt_type"

    code: Mapped[str] = mapped_column(String(5), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class SoreMfr(CodeTable):
    __tablename__ = "sore_mfr"

    code: Mapped[str] = mapped_column(String(4), primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))
