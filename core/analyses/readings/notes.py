"""What a reader is told about readings that could not be placed as they stand."""

from fleetlife.core.language.phrases import Phrase

UNDATED_READINGS = Phrase(
    "By their dates, {count} unit(s) have run well past the age of their last reading, which has "
    "no date. Their remaining life counts from that reading and may be too long: add measured_on.",
    "Судя по датам, {count} изд. проработали намного дольше наработки последнего замера, а даты у "
    "него нет. Ресурс отсчитан от этого замера и может быть завышен: добавьте measured_on.",
)
AFTER_AS_OF = Phrase(
    "Readings with no date were left out, since their units were not yet so old at as_of: {count}. "
    "If they were taken before it, correct `duty` or `commissioned_on`, or add measured_on.",
    "Показания без даты исключены, так как на дату as_of такой наработки ещё не было: {count}. "
    "Если они сняты раньше, исправьте `duty` или `commissioned_on` либо добавьте measured_on.",
)
NOT_CUT = Phrase(
    "as_of lies in the past, but {count} unit(s) have readings that cannot be dated. All were "
    "used, even if taken later. Add measured_on.",
    "Дата as_of лежит в прошлом, но у {count} изд. есть показания, которые нельзя датировать. "
    "Учтены все, даже снятые позже. Добавьте measured_on.",
)
UNPLACED_EVENTS = Phrase(
    "Failures or renewals could not be placed among the readings, since the one has only dates "
    "and the other only ages: {count}. The readings run on through them. Give both dates, or ages.",
    "Отказы или замены не удалось сопоставить с показаниями: у одних есть только даты, у других "
    "только наработка. Таких записей: {count}; они не учтены. Укажите везде даты или наработку.",
)
WHILE_DOWN = Phrase(
    "Sensor readings during a repair, or on the day of one that has no time, were left out: "
    "{count}.",
    "Исключены показания датчиков во время ремонта или в день ремонта, время которого не "
    "указано: {count}.",
)
