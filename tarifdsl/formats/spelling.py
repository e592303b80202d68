"""Single words, numbers, dates and times as people and spreadsheets spell them."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from tarifdsl.base.text import Text
from tarifdsl.model.days import EARLIEST_DAY, LATEST_DAY

SPREADSHEET_EPOCH = date(1899, 12, 30)

NO_VALUE = r"(?i)^(|-+|–|—|null|none|nan|#?n/?[ad]|s/d|sin datos?)$"
"""What stands in a cell that has no reading."""

# These patterns run in both Python and Arrow, so they keep to what the two have in common.
DIGIT_GROUPING = "[ '’\u00a0\u202f\u2009]"
EITHER_MARK = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
"""A number such as 1.234, whose mark may be decimal or may group thousands."""
POINT_DECIMAL = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+|[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?)$"
COMMA_DECIMAL = r"^[+-]?([0-9]+,?[0-9]*|,[0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?)$"
SCIENTIFIC = r"^[+-]?[0-9]+([.,][0-9]+)?[eE][+-]?[0-9]{1,2}$"
SPACED_THOUSANDS = rf"^[+-]?[0-9]{{1,3}}({DIGIT_GROUPING}[0-9]{{3}})+([.,][0-9]*)?$"

_MONTH_NAMES = (
    "enero january gener",
    "febrero february febrer",
    "marzo march marc",
    "abril april",
    "mayo may maig",
    "junio june juny",
    "julio july juliol",
    "agosto august agost",
    "septiembre setiembre september setembre",
    "octubre october",
    "noviembre november novembre",
    "diciembre december desembre",
)
_DAY_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th"}
_TIME = re.compile(
    r"(\d{1,2}):(\d{1,2})(?::(\d{1,2}(?:[.,]\d+)?))?\s*(?:h|([ap])\.?\s?m\.?)?"
    r"\s*(?:(z|utc|gmt)|(?:utc|gmt)?([+-])(\d{1,2}):?(\d{2})?)?",
    re.ASCII,
)


class SpellingError(ValueError):
    """A value that cannot be read. Whoever catches it knows the file and the line."""

    def __init__(self, cause: Text, hint: Text) -> None:
        super().__init__(cause.en)
        self.cause = cause
        self.hint = hint


class TimeOfDay(NamedTuple):
    seconds: int
    utc_offset: int | None


def plain(text: str) -> str:
    """Drop accents and case."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def fold(text: str) -> str:
    """Keep only letters and digits, without accents or case: the form in which titles match."""
    return re.sub(r"[^a-z0-9]", "", plain(text[:200]))


def key_name(text: str) -> str:
    """Spell a key as our own files do: `Contracted kW` is `contracted_kw`."""
    return re.sub(r"[\s-]+", "_", plain(text).strip())


def shown(text: object) -> str:
    """Make a user's text safe and short enough to quote in a message."""
    written = re.sub(r"(?<=\d)e0$", "", str(text))
    printable = "".join(letter if letter.isprintable() else " " for letter in written[:60])
    return printable + ("…" if len(written) > 60 else "")


def exact_text(number: float | Decimal) -> str:
    """Write a number that was stored as one, so that its point cannot be taken for thousands."""
    text = f"{number:.15g}" if isinstance(number, float) else str(number)
    text = text.removesuffix(".0")
    return text + "e0" if "." in text and "e" not in text.lower() else text


def parse_number(text: str, decimal_mark: str | None = None) -> Decimal:
    """Read a number. `decimal_mark` settles `1.234` and `1,234`; without it they are refused."""
    number = text.strip().replace("−", "-")
    if re.match(SPACED_THOUSANDS, number):
        number = re.sub(DIGIT_GROUPING, "", number)
    if len(number) > 40:
        raise not_a_number(text)
    if re.match(SCIENTIFIC, number):
        return Decimal(number.replace(",", "."))
    if re.match(EITHER_MARK, number):
        if decimal_mark is None:
            raise ambiguous_number(number)
    elif re.match(POINT_DECIMAL, number):
        decimal_mark = "."
    elif re.match(COMMA_DECIMAL, number):
        decimal_mark = ","
    else:
        raise not_a_number(text)
    return Decimal(number.replace("," if decimal_mark == "." else ".", "").replace(",", "."))


def whole_number(text: str) -> int | None:
    """Read a small code or count, which an export may have turned into `1.0` or `1E+00`."""
    with suppress(SpellingError):
        number = parse_number(text, "," if "," in text else ".")
        if 0 <= number < 1000 and number == int(number):
            return int(number)
    return None


def code_of(text: str) -> str:
    """Fold a flag, be it a word or a number: `Real` is `real`, and `01` and `1.0` are `1`."""
    number = whole_number(text)
    return fold(text) if number is None else str(number)


def parse_typed_number(text: str) -> Decimal:
    """Read a number typed on its own, where a comma is the decimal mark, as on a Spanish bill."""
    return parse_number(text, "," if "," in text else None)


def not_a_number(text: str) -> SpellingError:
    return SpellingError(
        Text("«{text}» no es un número", "'{text}' is not a number").format(text=shown(text)),
        Text("escriba solo la cifra, como 12,5", "write just the figure, such as 12.5"),
    )


def ambiguous_number(text: str) -> SpellingError:
    whole = re.sub("[.,]", "", text)
    return SpellingError(
        Text(
            "«{text}» es ambiguo: su signo puede ser decimal o de millares",
            "'{text}' is ambiguous: its mark may be decimal or may group thousands",
        ).format(text=text),
        Text(
            "escriba {whole} si son millares o {text}0 si son decimales",
            "write {whole} for thousands or {text}0 for decimals",
        ).format(whole=whole, text=text),
    )


def month_number(word: str) -> int | None:
    """Return the month that a name, or three letters or more of it, stands for."""
    if len(word) >= 3 and word.isalpha():
        for number, names in enumerate(_MONTH_NAMES, start=1):
            if any(name.startswith(word) for name in names.split()):
                return number
    return None


def date_words(text: str) -> list[str]:
    words = re.findall(r"[0-9]+|[a-z]+", plain(text[:60]))
    return [word for word in words if word not in _DAY_FILLERS]


def full_year(digits: str) -> int:
    return 2000 + int(digits) if len(digits) == 2 else int(digits)


@lru_cache(maxsize=4096)
def parse_day(text: str) -> date:
    """Read a date that is year first or day first, never month first unless the month is named."""
    if not text.strip():
        raise missing_date()
    text = re.sub(r"[T ]+0?0:00?(:00?(\.0+)?)?(Z|[+-]\d\d:?\d\d)?$", "", text.strip()[:80])
    try:
        day = _day_of(date_words(text))
    except ValueError:
        raise SpellingError(
            Text("«{text}» no es una fecha", "'{text}' is not a date").format(text=shown(text)),
            Text(
                "escríbala como 2025-12-31 o 31/12/2025, nunca con el mes delante",
                "write it as 2025-12-31 or 31/12/2025, never month first",
            ),
        ) from None
    if not EARLIEST_DAY <= day <= LATEST_DAY:
        raise out_of_range(text)
    return day


def missing_date() -> SpellingError:
    return SpellingError(
        Text("falta la fecha", "the date is missing"),
        Text("complétela o borre la fila", "fill it in or delete the row"),
    )


def out_of_range(text: str) -> SpellingError:
    return SpellingError(
        Text(
            "la fecha «{text}» no está entre {first} y {last}",
            "the date '{text}' is not between {first} and {last}",
        ).format(text=shown(text), first=EARLIEST_DAY.year, last=LATEST_DAY.year),
        Text("compruebe el año", "check the year"),
    )


def _day_of(words: list[str]) -> date:
    if len(words) == 1 and len(words[0]) == 5:
        return SPREADSHEET_EPOCH + timedelta(days=int(words[0]))
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    first, middle, last = words
    if month_number(first):
        first, middle = middle, first
    year, day = (first, last) if len(first) == 4 else (last, first)
    if len(year) not in (2, 4) or len(day) > 2 or (middle.isdigit() and len(middle) > 2):
        raise ValueError(words)
    return date(full_year(year), month_number(middle) or int(middle), int(day))


def parse_time(text: str) -> TimeOfDay:
    """Read a clock time up to 25:00, with its UTC offset if it has one."""
    if match := _TIME.fullmatch(text.strip().lower()[:80]):
        hours, minutes, seconds, half, utc, sign, offset_hours, offset_minutes = match.groups()
        hour = int(hours) % 12 + (12 if half == "p" else 0) if half else int(hours)
        # Spreadsheets store times as fractions, so 01:00 can come back as 00:59:59.999.
        total = hour * 3600 + int(minutes) * 60 + round(float((seconds or "0").replace(",", ".")))
        offset = 0 if utc else None
        if sign:
            offset = int(sign + "1") * (int(offset_hours) * 3600 + int(offset_minutes or 0) * 60)
        if int(minutes) < 60 and total <= 25 * 3600 and abs(offset or 0) <= 14 * 3600:
            return TimeOfDay(total, offset)
    raise SpellingError(
        Text("«{text}» no es una hora", "'{text}' is not a time").format(text=shown(text)),
        Text("escríbala como 13:15", "write it as 13:15"),
    )
