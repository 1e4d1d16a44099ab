"""Translation tables of EPA's survey of nonroad diesel equipment."""

from sqlalchemy import String
from sqlalchemy.orm import Mapped, mapped_column

from msod.models.base import CodeTable


class NonroadInterviewResult(CodeTable):
    __tablename__ = "nonroad_interview_result"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadInventoryResult(CodeTable):
    __tablename__ = "nonroad_inventory_result"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadSiteCode(CodeTable):
    __tablename__ = "nonroad_site_code"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadDistance(CodeTable):
    __tablename__ = "nonroad_distance"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadShifts(CodeTable):
    __tablename__ = "nonroad_shifts"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadShift(CodeTable):
    __tablename__ = "nonroad_shift"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadPlate(CodeTable):
    __tablename__ = "nonroad_plate"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadMeterState(CodeTable):
    __tablename__ = "nonroad_meter_state"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadMeterReading(CodeTable):
    __tablename__ = "nonroad_meter_reading"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadRatingUnit(CodeTable):
    __tablename__ = "nonroad_rating_unit"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadRatingSource(CodeTable):
    __tablename__ = "nonroad_rating_source"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadRatingMethod(CodeTable):
    __tablename__ = "nonroad_rating_method"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadInstrument(CodeTable):
    __tablename__ = "nonroad_instrument"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))


class NonroadVisitOutcome(CodeTable):
    __tablename__ = "nonroad_visit_outcome"

    code: Mapped[int] = mapped_column(primary_key=True)
    meaning: Mapped[str | None] = mapped_column(String(254))
