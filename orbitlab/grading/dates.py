"""Dates as the platforms write them. Each is taken to be on this machine's clock."""

import re
from datetime import datetime, timedelta

# How the name of each month begins in English, German, French and Russian.
MONTHS = [
    "jan|янв",
    "feb|fév|фев",
    "mar|mär|мар",
    "apr|avr|апр",
    "may|mai|ма[йя]",
    "jun|juin|июн",
    "jul|juil|июл",
    "aug|aoû|авг",
    "sep|сен",
    "o[ck]t|окт",
    "nov|ноя",
    "de[cz]|déc|дек",
]
IN_WORDS = re.compile(
    r"(?:(?P<first>\d\d?)\.? )?(?P<month>[^\W\d]{3,})\.?,? (?:(?P<day>\d\d?),? )?(?P<year>\d{4}),? "
    r"(?P<hour>\d\d?)[:_]?(?P<minute>\d\d)(?: ?(?P<half>[ap])\.?m)?"
)


def iso_date(text: str) -> datetime | None:
    """A date such as "2027-03-01 09:30:00 UTC", or None if the text is none."""
    try:
        date = datetime.fromisoformat(re.sub(r" (?=[-+Z])", "", text.replace(" UTC", "Z")))
    except ValueError:
        return None
    return date.astimezone().replace(tzinfo=None) if date.tzinfo else date


def date_in_words(text: str) -> datetime | None:
    """A date such as "Mar 1, 2027 930 AM" or "Montag, 1. März 2027, 09:30", or None."""
    found = IN_WORDS.search(text.lower())
    if not found:
        return None
    months = (k for k, start in enumerate(MONTHS, 1) if re.match(start, found["month"]))
    day = int(found["day"] or found["first"] or 0)
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    try:
        return datetime(int(found["year"]), next(months, 0), day, hour, int(found["minute"]))
    except ValueError:
        return None


def duration(span: timedelta) -> str:
    """A span such as "1 d 9 h 31 min", rounded up to a minute."""
    minutes = -(-span // timedelta(minutes=1))
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    parts = {"d": days, "h": hours, "min": minutes}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count)
