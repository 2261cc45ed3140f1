"""What the columns and the options say about time, before any of it is read."""

from dataclasses import replace
from typing import NamedTuple

from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.options import Options
from gpuaco.formats.reading.values.numerals import Column
from gpuaco.formats.reading.values.units import LENGTHS, MINUTES, Unit
from gpuaco.instance.fields import Quantity


class Timing(NamedTuple):
    options: Options
    columns: list[tuple[Quantity, Column]]  # of all tables: those that are about time
    is_timed: bool = False  # by a fleet from Python, or by a setting in words
    has_fleet_table: bool = False

    @property
    def has_rules(self) -> bool:
        """A stay at a stop is no rule by itself."""
        of_columns = any(kind is not Quantity.DURATION or "limit" in own.name for kind, own in self.columns)
        return of_columns or self.options.has_rules_on_time or self.is_timed

    @property
    def has_speed(self) -> bool:
        return self.options["speed"] is not None or bool(self._of(Quantity.SPEED))

    def settle_unit(self, draft: Draft, travel: Unit | None) -> None:
        """`travel` is that of the travel times, if a matrix names one."""
        breaks = self._of(Quantity.BREAKS)
        moments = [*self._of(Quantity.WINDOW, Quantity.MOMENT), *(replace(own, unit=None) for own in breaks)]
        lengths = [*self._of(*LENGTHS), *breaks]
        is_driven = self.has_rules or self.has_speed or (self.has_fleet_table and draft.times.on_the_road)
        usual = MINUTES if (draft.is_on_the_globe and is_driven) or self.options.osrm else None
        draft.times.survey(moments + self.options.moments(), lengths + self.options.lengths(), travel, usual)
        if any(column.unit for column in self._of(Quantity.SPEED)):
            draft.times.unit = draft.times.unit or MINUTES

    def _of(self, *quantities: Quantity) -> list[Column]:
        return [column for quantity, column in self.columns if quantity in quantities]
