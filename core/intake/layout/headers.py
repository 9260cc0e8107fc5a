"""The headers under which users keep our columns."""

import re
import unicodedata
from functools import lru_cache

from fleetlife.core.intake.cells.words import LOOK_ALIKES
from fleetlife.core.units import hours_in

# Headers that say what they hold, the likeliest first.
_PLAIN = {
    "asset_id": "заводской номер|зав №|заводской №|зав номер|серийный номер|инвентарный номер|"
    "инв №|инвентарный №|инв номер|equipment|assetnum|asset|equipment id|equipment number|"
    "equipment no|asset number|asset no|equnr|unit id|unit number|unit no|unit nr|serial number|"
    "serial no|serial|s/n|единица оборудования|номер оборудования|номер изделия|номер агрегата|"
    "объект ремонта",
    "asset_type": "тип оборудования|тип изделия|equipment type|unit type|object type|тип|type",
    "site": "место установки|место эксплуатации|объект|площадка|location|siteid|plant|"
    "functional location|functional loc",
    "shipped_on": "дата отгрузки|дата поставки|отгружен|shipped|ship date|shipping date|"
    "shipment date|date shipped|delivery date",
    "commissioned_on": "дата ввода в эксплуатацию|дата ввода в экспл|дата ввода|"
    "ввод в эксплуатацию|введен в эксплуатацию|дата пуска|commissioned|commissioning date|"
    "commission date|date commissioned|in service date|start-up date|installdate|"
    "installation date|installed on|installed|дата установки|год ввода в эксплуатацию|год ввода",
    "observed_from": "начало наблюдения|дата начала наблюдения|observation start",
    "observed_to": "конец наблюдения|окончание наблюдения|дата окончания наблюдения|"
    "observation end|observed until",
    "retired": "списан|списано|выведен из эксплуатации|decommissioned|scrapped|is retired",
    "planned_cost": "стоимость плановой замены",
    "failure_cost": "стоимость отказа|ущерб от отказа|cost of failure",
    "reported_on": "дата сообщения|дата поступления рекламации|дата регистрации|report date|"
    "reported date|date reported|reported at|notif date|notification date|qmdat|request date",
    "downtime": "время простоя|простой|длительность простоя|продолжительность простоя|"
    "breakdown duration|breakdown dur|outage duration|hours down|auszt",
    "still_open": "is open",
    "last_good_age": "last inspected|last inspection|last good|last seen good|"
    "наработка при последнем осмотре",
    "done_on": "дата выполнения|дата работ|дата замены|date done|replaced on|replacement date",
    "work": "вид работ|вид работы|вид ремонта|work type|type of work|maintenance type",
    "exposure": "суммарная наработка|общая наработка|total hours|total time|operating time",
    "failures": "число отказов|количество отказов|кол-во отказов|отказов|отказы|"
    "number of failures|no of failures|failure count|n failures|breakdowns",
    "retired_on": "дата списания|дата вывода из эксплуатации|дата вывода|списан|retired|"
    "retirement date|date retired|decommissioned on|decommissioned|decommissioning date|"
    "scrap date|date scrapped|scrapped|disposal date|дата демонтажа",
    "duty": "коэффициент использования|коэффициент загрузки|duty cycle|duty factor|utilisation|"
    "utilization",
    "source": "источник|источник сведений|источник данных",
    "failed_on": "дата отказа|дата и время отказа|дата обнаружения дефекта|"
    "дата обнаружения отказа|дата дефекта|дата неисправности|malfunct start|malfunction start|"
    "faildate|failed date|failure date|date of failure|date failed|failed at|fault date|ausvn|"
    "отказ дата",
    "restored_on": "дата восстановления|дата и время восстановления|дата устранения|"
    "дата устранения дефекта|malfunct end|malfunction end|actfinish|actual finish|restored|"
    "restored at|restored date|restore date|restoration date|date restored|repaired on|ausbs|"
    "восстановление дата|устранение дата",
    "acknowledged": "признана|признан|признано|рекламация признана|отказ признан|подтвержден|"
    "claim acknowledged|upheld",
    "mode": "узел отказа|причина|причина отказа|вид отказа|отказавший узел|damage code|"
    "failurecode|failure class|failure mode|failure cause|cause",
    "age": "наработка|наработка до отказа|наработка на момент отказа|"
    "наработка с начала эксплуатации|возраст|operating hours|running hours|age at failure|"
    "time to failure|lifetime|hours|cycles|cycle|time in cycles|time cycles|days|years|моточасы|"
    "часы|циклы|цикл|state end time",
    "failed": "отказ|отказал|признак отказа|is failed|has failed|failure|censored|is censored|"
    "suspended|цензурировано|state f or s|censor|cens|censoring",
    "entry_age": "entry|age at entry|entry time|начальная наработка|наработка на начало наблюдения",
    "count": "количество|кол-во|количество единиц|количество изделий|число единиц|число изделий|"
    "quantity|qty|number of units|number in state",
    "parameter": "параметр|показатель|наименование параметра|parameter name|characteristic",
    "value": "значение|результат измерения|measured value|reading",
    "measured_on": "дата измерения|дата замера|дата контроля|дата осмотра|measured at|"
    "measurement date|inspection date|reading date",
    "its": "итс|индекс технического состояния|condition index|health index",
}
_MOMENT = "timestamp|datetime|date and time|date|дата и время|дата время|дата|time|время"
# Headers that mean a column only once the kind of the table is known.
_VAGUE = {
    "asset_id": "id|unit|engine|machine|tag|specimen|turbine|оборудование|агрегат|изделие|"
    "двигатель|номер",
    "failed_on": f"failure time|время отказа|{_MOMENT}",
    "commissioned_on": "date|дата",
    "measured_on": _MOMENT,
    "mode": "component|узел|reason",
    "age": "time|время|duration|life|upper|kilocycles|km|miles|mileage|пробег",
    "last_good_age": "lower",
    "exposure": _PLAIN["age"],
    "done_on": _MOMENT,
    "work": "action|activity|task|работа|работы",
    "retired": "active|in service|в эксплуатации",
    "failed": "event|status|state|событие|статус|состояние",
    "count": "n|frequency|freq",
    "value": "result|результат",
}
_CLOCKS = {
    "failed_on": "start malfn (t)|malfunction start|malfunct start (t)|failure time|failed time|"
    "время отказа|отказ время|auztv",
    "restored_on": "malfunction end|end malfn (t)|malfunct end (t)|restored time|"
    "время восстановления|восстановление время|устранение время|restoration time|auztb",
}
_NEGATED = "censored|is censored|suspended|цензурировано|active|in service|в эксплуатации"
_SUSPENSIONS = (
    "suspensions|suspended|censored|censorings|withdrawn|withdrawals|removed|removals|unfailed|"
    "number suspended|number censored|number of suspensions|приостановки|приостановок|"
    "число приостановок|цензурировано|снято"
)
_LONG_FORM = {
    "channel": "channel|tag|tag name|signal|sensor|point|variable|metric|канал|тег|сигнал|датчик",
    "value": "value|val|reading|значение|показание",
}
_COUNTERS = "№|№ п/п|п/п|n п/п|no|index|row|row number|line|unnamed: 0"
_OTHER_UNITS = {
    "cycles": "cycle cycles цикл циклы циклов",
    "kilocycles": "kilocycles",
    "minutes": "mins минут",
    "days": "дн дня",
    "km": "km км",
    "miles": "miles mi",
    "kh": "тысч тысчас тысчасов",
}
_TO_LATIN = str.maketrans(LOOK_ALIKES)


@lru_cache(maxsize=2**14)
def header_key(header: str) -> str:
    """A header without its case, spacing, punctuation and choice of look-alike letters."""
    plain = unicodedata.normalize("NFKC", header).upper().translate(_TO_LATIN)
    return re.sub(r"[\W_]", "", plain)


def _keys(headers: str) -> list[str]:
    return [header_key(header) for header in headers.split("|")]


_PLAIN_KEYS = {field: _keys(f"{field}|{headers}") for field, headers in _PLAIN.items()}
_VAGUE_KEYS = {field: _keys(headers) for field, headers in _VAGUE.items()}
_TELLING = {key for keys in (*_PLAIN_KEYS.values(), *map(_keys, _CLOCKS.values())) for key in keys}
_KNOWN = {key for keys in (*_PLAIN_KEYS.values(), *_VAGUE_KEYS.values()) for key in keys}


@lru_cache(maxsize=2**14)
def _readings(header: str) -> tuple[str, ...]:
    """The key of a header, and its key without a unit: "Age (h)", "Наработка, ч", "age_hours"."""
    bare = re.split(r"[(\[,]", header, maxsplit=1)[0]
    *words, last = re.split(r"[\s_]+", bare.strip())
    if words and _unit(last):
        bare = " ".join(words)
    return header_key(header), header_key(bare)


def is_known(header: str) -> bool:
    return len(header) < 100 and not _KNOWN.isdisjoint(_readings(header))


def is_plain(header: str) -> bool:
    """Whether a header says what it holds, in a table of any kind."""
    return not _TELLING.isdisjoint(_readings(header))


def rank(header: str, field: str, *, vague: bool) -> tuple[int, int] | None:
    """How well a header names a column: the lower the better, and None for not at all."""
    keys = _PLAIN_KEYS.get(field, []) + (_VAGUE_KEYS.get(field, []) if vague else [])
    ranks = [(keys.index(key), cut) for cut, key in enumerate(_readings(header)) if key in keys]
    if vague and field == "asset_id" and re.search(r"\w[ _](id|no)$", header.strip().casefold()):
        is_paperwork = re.search("order|ticket|claim|event|fail|record|report|row|wo", header, re.I)
        ranks += [] if is_paperwork else [(len(_PLAIN_KEYS[field]) - 1, 2)]  # "Turbine_ID"
    return min(ranks, default=None)


def names_clock(header: str, field: str, date_header: str) -> bool:
    """Whether a header names the time of day that goes with a date column."""
    twin = date_header.casefold().replace("date", "time").replace("дата", "время")
    return header_key(header) in _keys(f"{twin}|{field} time|{_CLOCKS.get(field, twin)}")


def is_bare_clock(header: str) -> bool:
    return _readings(header)[1] in _keys("time|время|time of day")


def is_negated(header: str) -> bool:
    """Whether yes under this header means that the unit did not fail, or has not left service."""
    return _readings(header)[1] in _keys(_NEGATED)


def is_counter(header: str) -> bool:
    return header in ("", "#") or header_key(header) in _keys(_COUNTERS)


def names_status(header: str) -> bool:
    words = r"(?i)statu[st]|(\b|_)(stat[eo]?|stage)(\b|_)|sttxt|estado|zustand|статус|состоян|этап"
    return bool(re.search(words, header))


def names_type(header: str) -> bool:
    """Whether a header may name a type of work. A type of failure is a mode."""
    words = r"(?i)typ|tipo|kind|categor|(\b|s)art\b|\bwork$|\bвид|тип|категор"
    modes = "(?i)fail|fault|defect|damage|cause|отказ|дефект|поврежд|неисправ"
    return bool(re.search(words, header)) and not re.search(modes, header)


def names_deletion(header: str) -> bool:
    marks = "deleted|deletion flag|cancelled|canceled|archive|archived|пометка удаления"
    return header_key(header) in _keys(marks)


def may_be_negated(header: str) -> bool:
    """Whether yes under this header means a failure in some files, and none in others."""
    words = r"(?i)[cz]ens|ценз|susp|surviv|alive|running|working|intact|\bok\b|\bисправ|работает"
    return bool(re.search(words, header)) and not is_negated(header)


def counted_in(header: str) -> str | None:
    """What a column of a life table counts: `failures` or `suspensions`."""
    if _readings(header)[1] in _keys(_SUSPENSIONS):
        return "suspensions"
    is_failures = _readings(header)[1] in _PLAIN_KEYS["failures"] + _keys("failed|number failed")
    return "failures" if is_failures else None


def names_in_long_form(header: str, name: str) -> bool:
    return header_key(header) in _keys(_LONG_FORM[name])


def names_units(header: str) -> bool:
    return header_key(header) in _keys("unit|units|age unit|uom|ед изм|единица измерения")


def unit_named(header: str) -> str | None:
    """The unit of age that a header states, if any."""
    words = re.findall(r"[^\W_]+", header)
    return _unit("".join(words[-2:])) or _unit("".join(words[-1:]))


def _unit(word: str) -> str | None:
    for unit, spellings in _OTHER_UNITS.items():
        if word.casefold() in spellings.split():
            return unit
    return word.casefold() if hours_in(word) else None
