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
        "All failures are at one age and no unit outlived it, so the spread of life is unknown.",
        "Все отказы случились при одной наработке, и ни одно изделие её не превысило, поэтому "
        "разброс ресурса неизвестен.",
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
        "Even the best of the five laws does not fit these data, so its figures may mislead. Look "
        "at the survival curve, and split the type if it mixes designs or modes of failure.",
        "Даже лучший из пяти законов не описывает эти данные, и оценки по нему могут вводить в "
        "заблуждение. Посмотрите на кривую безотказности и разделите тип, если в нём смешаны "
        "разные исполнения или виды отказов.",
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

# Remaining life and forecast

NO_AGE = Phrase(
    "The unit's age is unknown. Give its date of commissioning, or its age.",
    "Наработка изделия неизвестна. Укажите дату ввода в эксплуатацию или наработку.",
)
GROUP_ROW = Phrase(
    "This row stands for {count} units; the figures are for each.",
    "Строка описывает {count} изд.; оценки относятся к каждому из них.",
)
BEYOND_RECORDS = Phrase(
    "This reaches beyond the greatest age seen, {age}, and so rests on the form of the law.",
    "Оценка выходит за наибольшую наблюдавшуюся наработку ({age}) и зависит от вида закона.",
)
SPARES_FAIL_TOO = Phrase(
    "Only the units now in service are counted. A new spare would itself fail within the horizon "
    "with probability {chance}, so hold more or shorten the horizon.",
    "Учтены только изделия, работающие сейчас. Новое запасное изделие само откажет за горизонт "
    "прогноза с вероятностью {chance}, поэтому увеличьте запас или сократите горизонт.",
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
