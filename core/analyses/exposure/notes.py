"""What is said about the records behind operating time and ages."""

from fleetlife.core.language.phrases import Phrase

NO_REGISTER = Phrase(
    "There is no register, so units that never failed are unseen and the MTBF may be too low. "
    "List all units in an assets file.",
    "Реестра нет, поэтому изделия без отказов не видны и наработка на отказ может быть занижена. "
    "Перечислите все изделия в файле assets.",
)
NO_START = Phrase(
    "No date or age is on record for this unit.",
    "Для этого изделия нет ни даты, ни наработки.",
)
SURVIVORS_ONLY = Phrase(
    "{count} failures in the log are of units that the register lacks. It probably lists only "
    "those that survive, so the figures for the past flatter the fleet. Add the removed units.",
    "В журнале есть отказы ({count}) изделий, которых нет в реестре. Вероятно, в нём только "
    "уцелевшие, и тогда показатели за прошлое завышены. Добавьте снятые изделия.",
)
LOG_START = Phrase(
    "No start of observation is given, so it is the type's first entry, {date}. Set observed_from.",
    "Начало наблюдения не задано, поэтому взята первая запись этого типа, {date}. "
    "Задайте observed_from.",
)
LATE_LOG = Phrase(
    "Almost no failure is logged before {date}, and age does not explain that. The log is taken to "
    "begin then. Set observed_from to confirm or correct this.",
    "До {date} отказов в журнале почти нет, и возрастом это не объясняется. Принято, что журнал "
    "начат тогда. Чтобы подтвердить или исправить это, задайте observed_from.",
)
DOUBTFUL_START = Phrase(
    "Failures begin abruptly on {date}. Either wear set in, or the log began then, and the records "
    "cannot tell which. If it is the log, the MTBF is too high and the ageing is false. Set "
    "observed_from to the day on which the log began.",
    "Отказы начинаются внезапно с {date}. Либо начался износ, либо тогда начат журнал; по данным "
    "этого не понять. Если дело в журнале, наработка на отказ завышена, а старение мнимое. "
    "Задайте observed_from равным дню начала журнала.",
)
STALE_LOG = Phrase(
    "Nothing is logged since {date}, which is improbable at this rate (p < 0.01). The log is taken "
    'to end then. Export it again, or set observed_to = "as_of" if it is up to date.',
    "С {date} записей нет, что маловероятно при такой интенсивности (p < 0,01). Принято, что "
    'журнал тогда закончен. Выгрузите его заново, а если он полон, задайте observed_to = "as_of".',
)
LAST_ENTRY = Phrase(
    "Operation counts until the log's last entry, {date}. If the log is always up to date, set "
    'observed_to = "as_of".',
    "Наработка учтена до последней записи журнала, {date}. Если журнал всегда полон, задайте "
    'observed_to = "as_of".',
)
EMPTY_LOG = Phrase(
    "The log is empty, and is taken to be up to date. Set observed_to if it is not.",
    "Журнал пуст; принято, что он ведётся по сей день. Если это не так, задайте observed_to.",
)
LATE_SITE = Phrase(
    "Site {site} logged almost nothing before {date}, unlike the others, so it counts from then. "
    "Set observed_from to confirm or correct this.",
    "На объекте {site} до {date} записей почти нет, в отличие от других, поэтому он учтён с этого "
    "дня. Чтобы подтвердить или исправить это, задайте observed_from.",
)
STALE_SITE = Phrase(
    "Site {site} has logged nothing since {date}, unlike the others, so it counts only until then. "
    "Add its failures, or set observed_to if there were none.",
    "На объекте {site} с {date} записей нет, в отличие от других, поэтому он учтён только до этого "
    "дня. Добавьте его отказы, а если их не было, задайте observed_to.",
)
SILENT_SITE = Phrase(
    "Site {site} has never logged a failure, unlike the others, so its operation does not count. "
    "Add its failures, or set observed_to if there were none.",
    "На объекте {site} нет ни одной записи, в отличие от других, поэтому его наработка не учтена. "
    "Добавьте его отказы, а если их не было, задайте observed_to.",
)
CLAIMS_DROP = Phrase(
    "Claims drop sharply after {months} months in service, as they do when a warranty ends, so "
    "only that time counts. Set warranty_months to confirm or correct this.",
    "После {months} мес. эксплуатации число рекламаций резко падает, как при окончании гарантии, "
    "поэтому учтён только этот срок. Чтобы подтвердить или исправить это, задайте warranty_months.",
)
NEEDS_DATES = Phrase(
    "warranty_months and reporting_lag_days cannot apply to a log with no dates, so the MTBF may "
    "be too high. In the register, give each unit the age until which its claims are complete.",
    "warranty_months и reporting_lag_days неприменимы к журналу без дат, поэтому наработка на "
    "отказ может быть завышена. Укажите в реестре наработку, до которой рекламации полны.",
)
WARRANTY_START_UNKNOWN = Phrase(
    "{count} unit(s) lack the date from which the warranty runs, so it is counted from a later one "
    "and the MTBF may be too high. Complete the register.",
    "У {count} изд. нет даты начала гарантии, поэтому она отсчитана от более поздней и наработка "
    "на отказ может быть завышена. Дополните реестр.",
)
START_IGNORED = Phrase(
    "The log has ages, and observed_from cannot be turned into one for {count} unit(s). They count "
    "from new, so the MTBF may be too high. Give their commissioned_on and final age.",
    "Журнал ведётся по наработке, и для {count} изд. observed_from нельзя в неё перевести. Они "
    "учтены с начала работы, и оценка может быть завышена. Укажите их commissioned_on и age.",
)
CLAIMS_COMPLETE = Phrase(
    "Every failure is taken to reach the log, at any age. If claims stop with a warranty, or some "
    "are never made, set warranty_months or reported_share.",
    "Принято, что в журнал попадает каждый отказ при любом возрасте. Если рекламации кончаются с "
    "гарантией или подаются не все, задайте warranty_months или reported_share.",
)
WARRANTY = Phrase(
    "Only the {months} months of warranty count.", "Учтён только срок гарантии: {months} мес."
)
SHARE = Phrase(
    "{share}% of failures are taken to reach the log, so exposure is cut to that share.",
    "Принято, что в журнал попадает {share}% отказов, поэтому наработка учтена в той же доле.",
)
LAG = Phrase(
    "Reports take {days} days on average, so recent operation counts only in part.",
    "Сообщение об отказе приходит в среднем через {days} сут, поэтому недавняя наработка учтена "
    "частично.",
)
TOTALS = Phrase(
    "Only totals are known, so the failure rate is taken to be constant. Unless a register lists "
    "the units, each row counts as one unit in the forecast.",
    "Известны только итоги, поэтому интенсивность отказов принята постоянной. Если реестра нет, "
    "каждая строка учтена в прогнозе как одно изделие.",
)
TOTALS_UNUSED = Phrase(
    "These totals are not used: the type has a failure log, which may hold the same failures. If "
    "they are of other units, give them a type of their own.",
    "Эти итоги не использованы: у типа есть журнал, где могут быть те же отказы. Если это другие "
    "изделия, задайте им отдельный тип.",
)
RENEWED = Phrase(
    "The type is not repairable, yet its ids are replaced or fail again. They are taken for "
    "positions, in which each failed part is replaced by a new one. Set renewed = true or false.",
    "Тип невосстанавливаемый, но под теми же номерами есть замены или повторные отказы. Номера "
    "приняты за позиции, где отказавшую деталь заменяют новой. Задайте renewed = true или false.",
)
MERGED = Phrase(
    "{count} entries fall within another failure of their unit, and count as one with it.",
    "Записи, которые приходятся на другой отказ того же изделия, объединены с ним: {count}.",
)
LEFT_UNDATED = Phrase(
    "{count} unit(s) have left service, but their end is unknown. They count only until their last "
    "failure, so the MTBF may be too low. Give their retired_on.",
    "У {count} выведенных изд. неизвестна дата вывода. Они учтены только до последнего отказа, "
    "поэтому наработка на отказ может быть занижена. Укажите retired_on.",
)
HOUR_METERS = Phrase(
    "{count} unit(s) failed longer ago than their age in the register allows. That age is taken as "
    "their operation since the log began. Set duty, or give commissioned_on.",
    "У {count} изд. есть отказы более давние, чем допускает наработка в реестре. Она принята за "
    "наработку с начала журнала. Задайте duty или укажите commissioned_on.",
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
NOT_IN_LOG = Phrase(
    "The failure log never names this type. Check that it covers the type.",
    "Этот тип в журнале отказов не встречается. Проверьте, что журнал его охватывает.",
)
EARLY_FAILURES = Phrase(
    "{count} failure(s) before observed_from are not counted.",
    "Отказы до observed_from не учтены: {count}.",
)
LATE_FAILURES = Phrase(
    "{count} failure(s) after observed_to or the warranty are not counted.",
    "Отказы после observed_to или окончания гарантии не учтены: {count}.",
)
AFTER_THE_WINDOW = Phrase(
    "This failure of unit {asset} came after observed_to or its warranty, and is not counted.",
    "Этот отказ изделия {asset} случился после observed_to или окончания гарантии и не учтён.",
)
BEFORE_COMMISSIONING = Phrase(
    "Unit {asset} failed before its commissioning, so this failure is not counted. "
    "If it failed in service, correct one of the dates.",
    "Изделие {asset} отказало до ввода в эксплуатацию, поэтому отказ не учтён. "
    "Если он случился в работе, исправьте одну из дат.",
)
OUT_OF_SERVICE = Phrase(
    "This failure of unit {asset} is not counted: the unit was out of service. Check its dates in "
    "the register, and the type's settings repairable and renewed.",
    "Этот отказ изделия {asset} не учтён: оно не было в эксплуатации. Проверьте его даты в реестре "
    "и настройки типа repairable и renewed.",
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
