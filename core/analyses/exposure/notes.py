"""What is said about the records behind operating time and ages."""

from fleetlife.core.language.phrases import Phrase

NO_REGISTER = Phrase(
    "There is no register, so units that never failed are unseen and the MTBF may be too low. "
    "List all units in an assets file.",
    "Реестра нет, поэтому изделия без отказов не видны и наработка на отказ может быть занижена. "
    "Перечислите все изделия в файле assets.",
)
LOG_START = Phrase(
    "No start of observation is given, so it is the log's first date, {date}. Set observed_from.",
    "Начало наблюдения не задано, поэтому взята первая дата журнала, {date}. "
    "Задайте observed_from.",
)
UNDATED_UNITS = Phrase(
    "{count} unit(s) have no date or final age: only their operation between failures on record "
    "counts. Complete the register.",
    "У {count} изд. нет ни даты, ни итоговой наработки: учтена только наработка, подтверждённая "
    "отказами. Дополните реестр.",
)
NO_DELAY = Phrase(
    "No commissioning date is known, so units count from their shipment and the MTBF may be too "
    "high. Set commissioning_delay_days.",
    "Даты ввода неизвестны, поэтому наработка считается от отгрузки и может быть завышена. "
    "Задайте commissioning_delay_days.",
)
QUIET_LOG = Phrase(
    "No failure since {date}, which is improbable at this rate (p < 0.001): the log has probably "
    "ended, and then the MTBF is too high. Set as_of to the end of the log.",
    "Отказов нет с {date}, что маловероятно при такой интенсивности (p < 0,001): журнал, вероятно, "
    "закончился, и тогда наработка на отказ завышена. Задайте as_of равным концу журнала.",
)
NOT_IN_LOG = Phrase(
    "The failure log never names this type. Check that it covers the type.",
    "Этот тип в журнале отказов не встречается. Проверьте, что журнал его охватывает.",
)
EARLY_FAILURES = Phrase(
    "{count} failure(s) before observed_from are not counted.",
    "Отказы до observed_from не учтены: {count}.",
)
BEFORE_COMMISSIONING = Phrase(
    "Unit {asset} failed before its commissioning, so this failure is not counted. "
    "If it failed in service, correct one of the dates.",
    "Изделие {asset} отказало до ввода в эксплуатацию, поэтому отказ не учтён. "
    "Если он случился в работе, исправьте одну из дат.",
)
AFTER_THE_END = Phrase(
    "This failure of unit {asset} is not counted: its service or observation had ended. "
    "Check the record, and whether the type is repairable.",
    "Этот отказ изделия {asset} не учтён: его эксплуатация или наблюдение уже закончились. "
    "Проверьте запись и то, восстанавливаемый ли это тип.",
)
LATE_LOG = Phrase(
    "The units ran long before the log's first failure, on {date}, which is improbable at a steady "
    "rate (p < 0.001). If the log began later than they did, the MTBF is too high and any ageing "
    "is false. Set observed_from to the day on which the log began.",
    "Изделия долго работали до первого отказа в журнале ({date}), что маловероятно при постоянной "
    "интенсивности (p < 0,001). Если журнал начат позже, наработка на отказ завышена, а старение "
    "мнимое. Задайте observed_from равным дню начала журнала.",
)
AGES_DISAGREE = Phrase(
    "The register's ages are {ratio} times the operation that the dates give, and the dates are "
    "used. Set duty, or leave the dates out so that the ages are used.",
    "Наработка в реестре относится к наработке по датам как {ratio}; расчёт ведётся по датам. "
    "Задайте duty или уберите даты, чтобы расчёт шёл по наработке.",
)
AGES_NOT_CUT = Phrase(
    "Failures after as_of are left out, but the register's ages cannot be cut back to that day, so "
    "the MTBF may be too high. Give the ages as they were then.",
    "Отказы после as_of исключены, но наработку из реестра нельзя привести к этому дню, поэтому "
    "наработка на отказ может быть завышена. Укажите наработку на тот день.",
)
WHILE_DOWN = Phrase(
    "Unit {asset} failed while an earlier repair had over {days} days still to run. That time "
    "counts as downtime: check the earlier restored_on.",
    "Изделие {asset} отказало, когда до конца предыдущего ремонта оставалось более {days} дней. "
    "Это время учтено как простой: проверьте предыдущую дату восстановления.",
)
