"""Units of age."""

HOURS_PER_YEAR = 8760.0

_SPELLINGS = {
    1 / 3600: "s sec second seconds с сек секунды",
    1 / 60: "min minute minutes мин минуты",
    1.0: "h hr hrs hour hours ч час часы часов моточасы",
    24.0: "d day days сут сутки суток день дни дней",
    168.0: "week weeks неделя недели недель",
    HOURS_PER_YEAR / 12: "month months мес месяц месяцы месяцев",
    HOURS_PER_YEAR: "y yr year years год годы года лет",
    1000.0: "kh khours kilohours",
}
_HOURS = {name: hours for hours, names in _SPELLINGS.items() for name in names.split()}


def hours_in(unit: str) -> float | None:
    """The hours in one `unit`, or None if it does not measure time (cycles, km)."""
    return _HOURS.get(unit.strip().rstrip(".").casefold())


def year_in(unit: str | None) -> float | None:
    """A year in `unit`, or None if that does not measure time."""
    hours = hours_in(unit) if unit else None
    return HOURS_PER_YEAR / hours if hours else None


def conversion(source: str, target: str) -> float | None:
    """The factor that turns a span in `source` into one in `target`, if there is one."""
    if source == target:
        return 1.0
    source_hours, target_hours = hours_in(source), hours_in(target)
    return source_hours / target_hours if source_hours and target_hours else None
