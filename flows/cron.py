"""When a cron schedule falls due, by the same reckoning as Prefect's scheduler."""

import asyncio
from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

from prefect.server.schemas.schedules import CronSchedule

from fleetlife.core.errors import InputError

_REMEDY = "Give minute, hour, day, month and weekday: '0 6 * * 1' is Mondays at 06:00."


def next_due(cron: str, timezone: str, after: datetime) -> datetime:
    """The first such moment from `after` on, in `timezone`. Refuses a doubtful schedule."""
    if timezone not in available_timezones():
        raise InputError(f"--timezone {timezone} is not known. Give one such as Europe/Moscow.")
    # Prefect takes a sixth field as seconds, where other schedulers put the seconds first.
    if (fields := len(cron.split())) > 5:
        raise InputError(f"--cron '{cron}' has {fields} fields, not 5. {_REMEDY}")
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(f"--cron '{cron}' is not understood. {_REMEDY}") from None
    try:
        [due] = asyncio.run(schedule.get_dates(n=1, start=after))
    except ValueError:
        raise InputError(f"--cron '{cron}' names a date that never comes. {_REMEDY}") from None
    return due.astimezone(ZoneInfo(timezone))
