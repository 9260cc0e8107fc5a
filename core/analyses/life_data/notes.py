"""What the analyses of lifetimes say to their reader."""

from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.codes import Status
from fleetlife.schemas.life_data import LifeStatus

# Problems in the input

INSTANT_FAILURE = Phrase(
    "Unit {asset} failed at age 0, or the moment its observation began. No life law allows that, "
    "so it counts in the MTBF but not in the survival curve or the fits. If it ran at all, correct "
    "its age or dates.",
    "Изделие {asset} отказало при нулевой наработке или в момент начала наблюдения. Законы "
    "распределения этого не допускают, поэтому отказ учтён в наработке на отказ, но не в кривой "
    "безотказности и не в подборе законов. Если изделие работало, исправьте наработку или даты.",
)
AGELESS_UNITS = Phrase(
    "These units of type {type} have no known age, and are left out of its life laws: {detail}. "
    "Give their dates or ages in the register.",
    "Наработка этих изделий типа {type} неизвестна, и в подборе законов они не участвуют: "
    "{detail}. Укажите в реестре их даты или наработку.",
)
NEW_UNITS = Phrase(
    "These units of type {type} have not yet run under observation, so they tell nothing of its "
    "life: {detail}.",
    "Эти изделия типа {type} ещё не работали под наблюдением и ничего не говорят о его ресурсе: "
    "{detail}.",
)
POOLED = Phrase(
    "Type {type} has both lifetimes and a failure log. Its life laws use both, in {detail}, and a "
    "unit that is in both counts once. Its MTBF comes from the log alone.",
    "Для типа {type} есть и таблица lifetimes, и журнал отказов. Законы подобраны по обоим "
    "источникам (единица: {detail}), каждое изделие учтено один раз. Наработка на отказ "
    "рассчитана только по журналу.",
)
MAY_BE_DOUBLED = Phrase(
    "Type {type} has lifetimes with no asset_id, which may be the very units of its register or "
    "failure log. Its life laws use the lifetimes alone. To use both, give every row an asset_id.",
    "У типа {type} в таблице lifetimes есть строки без asset_id: это могут быть те же изделия, что "
    "в реестре или журнале. Законы подобраны только по lifetimes. Чтобы учесть оба источника, "
    "укажите asset_id в каждой строке.",
)
UNITS_DIFFER = Phrase(
    "Type {type} has lifetimes in {detail}, and dated records, which give hours. Its life laws use "
    "the lifetimes alone. To use both, give every failure and unit an age instead of dates.",
    "У типа {type} наработка в lifetimes задана в единицах «{detail}», а записи с датами дают "
    "часы. Законы подобраны только по lifetimes. Чтобы учесть оба источника, укажите для отказов "
    "и изделий наработку вместо дат.",
)
ALSO_REPAIRABLE = Phrase(
    "Type {type} has lifetimes, yet is set as repairable. Its life laws use the lifetimes alone; "
    "its MTBF and forecast use the failure log alone. If a failure ends a unit's life, set "
    "repairable = false.",
    "Для типа {type} есть таблица lifetimes, но он считается восстанавливаемым. Законы подобраны "
    "только по lifetimes, а наработка на отказ и прогноз рассчитаны только по журналу. Если после "
    "отказа изделие не восстанавливают, задайте repairable = false.",
)
SPLIT_BY_MODE = Phrase(
    "Type {type} holds only failures, and the survivors of its file form a type of their own. If "
    "these types are ways of failing, read that column as mode and not as asset_type. As it is, "
    "life is understated and no failure is forecast.",
    "В типе {type} есть только отказы, а работающие изделия из того же файла выделены в отдельный "
    "тип. Если эти типы — виды отказов, читайте столбец как mode, а не как asset_type. Сейчас "
    "ресурс занижен, а отказы не прогнозируются.",
)
CUT_AT_AS_OF = Phrase(
    "{count} row(s) reach an age that their unit had not yet reached at as_of, by its date and "
    "duty in the register. They are cut there.",
    "В строках ({count}) указана наработка, которой изделие на дату as_of ещё не достигло, судя по "
    "дате ввода и загрузке в реестре. Они усечены на эту дату.",
)
NOT_CUT = Phrase(
    "as_of lies before the end of the records, but {count} row(s) have only ages and cannot be cut "
    "there, so the figures may rest on later failures. To cut them, give each an asset_id with a "
    "commissioning date in the register, and ages in a unit of time.",
    "Дата as_of раньше конца записей, но в строках ({count}) есть только наработка, и усечь их "
    "нельзя: оценки могут опираться на более поздние отказы. Чтобы усечь их, укажите asset_id с "
    "датой ввода в реестре и наработку в единицах времени.",
)

# Beside every figure of a type

NO_REGISTER = Phrase(
    "There is no register, so units that have not failed are unseen and life is understated. "
    "List all units in an assets file.",
    "Реестра нет, поэтому изделия без отказов не видны и ресурс занижен. "
    "Перечислите все изделия в файле assets.",
)
LEFT_OUT = Phrase(
    "{count} failure(s) at age 0 or on entry are left out: the figures are for units that start.",
    "Отказы при нулевой наработке или в момент начала наблюдения не учтены ({count}): оценки "
    "относятся к изделиям, начавшим работать.",
)
AGELESS = Phrase(
    "{count} unit(s) of unknown age are left out.",
    "Изделия с неизвестной наработкой не учтены: {count}.",
)
UNDATED = Phrase(
    "{count} unit(s) have no commissioning date, and are taken as new when observation began.",
    "Изделия без даты ввода ({count}) считаются новыми на начало наблюдения.",
)
INHERITED = Phrase(
    "{count} part(s) were in place when the log began, and are left out of the life laws. Any that "
    "still run are aged from that day, and may be older.",
    "Детали, стоявшие на начало журнала ({count}), в подборе законов не участвуют. У тех из них, "
    "что ещё работают, наработка отсчитана с этого дня и может быть больше.",
)
MOSTLY_INHERITED = Phrase(
    "Most of the record is of parts that were in place when the log began.",
    "Большая часть записей относится к деталям, стоявшим на начало журнала.",
)
ONLY_FAILURES = Phrase(
    "This type holds only failures. If it is a mode of failure, its life is understated.",
    "В этом типе есть только отказы. Если это вид отказа, ресурс занижен.",
)
PARTLY_REPORTED = Phrase(
    "Only {share}% of failures are on record. The figures allow for the others.",
    "Зарегистрировано лишь {share}% отказов. Оценки учитывают и остальные.",
)
MEAN_ONLY = Phrase(
    "A part may have been renewed with no record, so the ages of parts and their wear are unknown. "
    "Only the mean life and the failures to expect are given.",
    "Деталь могли заменить без записи, поэтому наработка деталей и их износ неизвестны. Даны "
    "только средний ресурс и ожидаемое число отказов.",
)
LOG_UNUSED = Phrase(
    "The register and failure log are not used here: see the problems in the input.",
    "Реестр и журнал отказов здесь не учтены: см. замечания к исходным данным.",
)

# The survival curve

NO_EXPOSURE = Phrase(
    "No unit has run under observation.", "Ни одно изделие не работало под наблюдением."
)
THIN_RISK_SET = Phrase(
    "Units entered late, and at an earlier age few or none were in view: the level of the curve "
    "is unreliable.",
    "Наблюдение начато не с нуля, и при меньшей наработке под ним было мало изделий или не было "
    "вовсе: уровень кривой ненадёжен.",
)
GIVEN_AGE = Phrase(
    "Survival is that of units which reached age {age}.",
    "Вероятность дана для изделий, достигших наработки {age}.",
)

# The fits

FIT_STATUS = {
    Status.NO_FAILURES: Phrase(
        "No failure is on record, so no life law can be fitted.",
        "Отказов нет, поэтому подобрать закон распределения нельзя.",
    ),
    Status.NO_SPREAD: Phrase(
        "All failures may be at one age that no unit outlived, so the spread of life is unknown.",
        "Все отказы могли случиться при одной наработке, которую не превысило ни одно изделие, "
        "поэтому разброс ресурса неизвестен.",
    ),
    LifeStatus.NO_MAXIMUM: Phrase(
        "No law of this kind with a finite mean life fits these data best.",
        "Для этих данных у закона нет наилучших параметров с конечным средним ресурсом.",
    ),
    LifeStatus.NEGATIVE_LIVES: Phrase(
        "This normal law puts over a tenth of lives below zero, so it is not used.",
        "Этот нормальный закон даёт отрицательный ресурс более чем десятой части изделий, поэтому "
        "он не используется.",
    ),
    Status.FEW_UNITS: Phrase(
        "There are too few units to judge this law by AICc.",
        "Изделий слишком мало, чтобы оценить этот закон по AICc.",
    ),
    Status.POOR_FIT: Phrase(
        "Even the best law does not fit these data, so its figures may mislead. Look at the "
        "survival curve. Give each failure's mode, or name the attributes in which units differ.",
        "Даже лучший закон не описывает эти данные, и оценки по нему могут вводить в заблуждение. "
        "Посмотрите на кривую безотказности. Укажите вид каждого отказа (mode) или признаки, "
        "которыми различаются изделия (attributes).",
    ),
    Status.UNBOUNDED: Phrase(
        "The data set no bound on some of the figures.",
        "Для части оценок данные не задают границ.",
    ),
}
THIN_EVIDENCE = Phrase(
    "Thin evidence: only {count} failure(s). Go by the bounds.",
    "Данных мало: отказов всего {count}. Ориентируйтесь на границы.",
)
MEAN_OUT_OF_REACH = Phrase(
    "No mean life is given: it would lie far beyond the ages seen.",
    "Средний ресурс не указан: он лежал бы далеко за пределами наблюдавшихся наработок.",
)
WEAK_SHARE = Phrase(
    "Failures come from a weak {share}% of units and then stop. The data cannot say how long the "
    "others last.",
    "Отказывает слабая доля изделий ({share}%), после чего отказы прекращаются. Сколько прослужат "
    "остальные, по данным сказать нельзя.",
)
SEEN_B10 = Phrase(
    "The records show a tenth failed by age {age}.",
    "По записям десятая часть отказала к наработке {age}.",
)
ALL_MODES_AS_ONE = Phrase(
    "This takes all modes of failure as one, and is only for comparison.",
    "Здесь все виды отказов объединены; строка дана только для сравнения.",
)
SPEAKS_FOR = Phrase("This is for a unit with {levels}.", "Оценка дана для изделия с {levels}.")
USE_UNSURE = Phrase(
    "The failures do not show the effect of {names}, so life at the use level may differ widely.",
    "Отказы не показывают влияния {names}, поэтому ресурс при уровне use может сильно отличаться.",
)

# Effects

EFFECT_STATUS = {
    Status.TOO_FEW_FAILURES: Phrase(
        "The failures cannot show an effect.", "По этим отказам влияние оценить нельзя."
    ),
    Status.FEW_FAILURES: Phrase(
        "Few failures bear on this ratio, so it is drawn towards 1.",
        "Отношение опирается на малое число отказов, поэтому оно приближено к 1.",
    ),
    Status.UNBOUNDED: Phrase(
        "Lives hardly overlap, and a ratio beyond a thousand is not given.",
        "Ресурсы почти не перекрываются; отношение больше тысячи не указывается.",
    ),
    LifeStatus.NOT_SHOWN: Phrase(
        "Chance or the other attributes can explain this, so the predictions leave it out.",
        "Это объяснимо случайностью или другими признаками, поэтому в прогнозах не учитывается.",
    ),
}

# Why a unit's risk is what it is

AS_NEW = Phrase("Its age makes little difference.", "Наработка почти не влияет на риск.")
WORN = Phrase("Wear makes it riskier than a new unit.", "Из-за износа риск выше, чем у нового.")
RUN_IN = Phrase(
    "It is past the early failures, and safer than a new unit.",
    "Период ранних отказов пройден, риск ниже, чем у нового.",
)
LONG_HORIZON = Phrase(
    "Even a new unit would fail within so long a horizon.",
    "За такой долгий горизонт отказало бы и новое изделие.",
)
SHORTENS = Phrase(
    "Its {name} ({value}) shortens life.", "Признак {name} ({value}) сокращает ресурс."
)
LENGTHENS = Phrase(
    "Its {name} ({value}) lengthens life.", "Признак {name} ({value}) продлевает ресурс."
)
LIKELIEST_MODE = Phrase("Likeliest failure: {mode}.", "Вероятнее всего отказ: {mode}.")
DOES_NOT_FIT = Phrase(
    "The life law does not fit the records.", "Закон распределения не согласуется с данными."
)

# Remaining life and forecast

NO_AGE = Phrase(
    "The unit's age is unknown. Give its date of commissioning, or its age.",
    "Наработка изделия неизвестна. Укажите дату ввода в эксплуатацию или наработку.",
)
GROUP_ROW = Phrase(
    "This row stands for {count} units; the figures are for each.",
    "Строка описывает {count} изд.; оценки относятся к каждому из них.",
)
GROUP_RISK = Phrase(
    "The row stands for {count} units: the failures to expect are those of all.",
    "Строка описывает {count} изд.: ожидаемые отказы даны для всех вместе.",
)
BEYOND_RECORDS = Phrase(
    "This reaches beyond the greatest age seen, {age}, and so rests on the form of the law.",
    "Оценка выходит за наибольшую наблюдавшуюся наработку ({age}) и зависит от вида закона.",
)
SPARES_FAIL_TOO = Phrase(
    "Only the units now in service are counted. A new spare would itself fail within the horizon "
    "with probability {chance}. Set renewed = true to count those too.",
    "Учтены только изделия, работающие сейчас. Новое запасное изделие само откажет за горизонт "
    "прогноза с вероятностью {chance}. Чтобы учесть и такие отказы, задайте renewed = true.",
)
SPARES_COUNTED = Phrase(
    "Failures of the spares themselves are counted.", "Учтены и отказы самих запасных изделий."
)

# Replacement

MISSING_COST = Phrase(
    "Set both planned_cost and failure_cost.", "Задайте и planned_cost, и failure_cost."
)
NO_LIFETIMES = Phrase(
    "A replacement age needs lifetimes, or a failure log with repairable = false.",
    "Для расчёта срока замены нужна таблица lifetimes или журнал отказов при repairable = false.",
)
FAILURE_IS_CHEAP = Phrase(
    "Run to failure: a failure costs no more than a planned replacement.",
    "Эксплуатируйте до отказа: он обходится не дороже плановой замены.",
)
RUN_TO_FAILURE = Phrase(
    "Run to failure: the failure rate does not rise enough for a planned replacement to pay.",
    "Эксплуатируйте до отказа: интенсивность отказов не растёт настолько, чтобы плановая замена "
    "окупилась.",
)
MAY_PAY = Phrase(
    "The data do not rule out wear that would make it pay.",
    "Данные не исключают износа, при котором она окупится.",
)
MAY_NOT_PAY = Phrase(
    "The data do not rule out that running to failure costs less.",
    "Данные не исключают, что эксплуатация до отказа обойдётся дешевле.",
)
SAME_UNIT = Phrase(
    "This is for the same unit as the life law. Units whose attributes shorten life are due "
    "sooner.",
    "Оценка дана для того же изделия, что и закон распределения. Изделия, чьи признаки сокращают "
    "ресурс, нужно заменять раньше.",
)
