"""What a reader must know about the forecast of a repairable type."""

from fleetlife.core.language.phrases import Phrase

NO_FAILURES = Phrase(
    "No failure is on record, so there are only bounds, which assume a constant rate.",
    "Отказов не зарегистрировано, поэтому даны только границы при постоянной интенсивности.",
)
FEW_FAILURES = Phrase(
    "{failures} failure(s) cannot show a trend, so the forecast assumes a constant rate.",
    "По такому числу отказов ({failures}) тренд не определить, поэтому интенсивность принята "
    "постоянной.",
)
SHORT_RECORD = Phrase(
    "The horizon is too long for the ages observed to vouch for a trend, so the forecast assumes "
    "a constant rate. If the type ages, it will be too low.",
    "Горизонт слишком велик, чтобы продлить на него тренд по наблюдавшимся наработкам, поэтому "
    "интенсивность принята постоянной. Если тип стареет, прогноз занижен.",
)
UNBOUNDED = Phrase(
    "The records set no upper bound on the failures within this horizon. Set a shorter one.",
    "Данные не ограничивают сверху число отказов на этом горизонте. Задайте горизонт короче.",
)
SCATTERED = Phrase(
    "The units' failure counts vary {dispersion} times as much as chance allows, so the interval "
    "is widened.",
    "Дисперсия числа отказов по изделиям больше случайной (отношение {dispersion}), поэтому "
    "интервал расширен.",
)
RECENT_SURGE = Phrase(
    "Over the last span as long as the horizon these units had {failures} failures, more than the "
    "fitted rate allows. The expected number is probably too low; the upper bound allows for the "
    "recent rate.",
    "За последний период, равный горизонту, отказов у этих изделий ({failures}) больше, чем "
    "допускает модель. Ожидаемое число, вероятно, занижено; верхняя граница учитывает недавнюю "
    "интенсивность.",
)
UNAGED_UNITS = Phrase(
    "{count} unit(s) of unknown age are taken to fail as often as the others.",
    "Для {count} изд. с неизвестной наработкой принята та же интенсивность, что у остальных.",
)
ONLY_TOTALS = Phrase(
    "Only totals are known, so the forecast assumes a constant rate.",
    "Известны только итоги, поэтому интенсивность принята постоянной.",
)
FAR_BEYOND_LOG = Phrase(
    "{count} unit(s) are far older than any that the log covers, so their rate is not raised "
    "further. If the type ages, the forecast is too low.",
    "Возраст {count} изд. намного больше охваченного журналом, поэтому их интенсивность дальше не "
    "повышается. Если тип стареет, прогноз занижен.",
)
WIDENED = Phrase(
    "In the past, failures strayed from the model further than chance allows, so the interval is "
    "{times} times as wide.",
    "В прошлом число отказов отклонялось от модели сильнее, чем допускает случайность, поэтому "
    "интервал расширен (коэффициент {times}).",
)
OTHER_MIX = Phrase(
    "The units in service differ from those behind the record: by their attributes and sizes, "
    "expect {expected} failures. The interval allows for both figures.",
    "Изделия в эксплуатации отличаются от тех, по которым собраны данные: по их признакам и "
    "размерам ожидается отказов: {expected}. Интервал учитывает обе оценки.",
)
PARTS = Phrase(
    "A failure took {each} parts on average, so expect {parts} parts, and hold {most}.",
    "На отказ в среднем уходило деталей: {each}. Ожидаемый расход: {parts}, нужный запас: {most}.",
)
