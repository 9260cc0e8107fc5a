"""What the analysis of inspections has to say."""

from fleetlife.core.language.phrases import Phrase

NO_TOLERANCE = Phrase(
    "No tolerance is set. Give `lower` or `upper` under [{section}] in fleet.toml.",
    "Допуск не задан. Укажите `lower` или `upper` в разделе [{section}] файла fleet.toml.",
)
UNUSED_TOLERANCE = Phrase(
    "The tolerance of {parameter} is not applied to inspections: type {asset_type} has no "
    "measurements of that name. It has: {measured}. Check the spelling in fleet.toml.",
    "Допуск параметра {parameter} не применён к замерам: у типа {asset_type} нет замеров с таким "
    "именем. Есть: {measured}. Проверьте написание в fleet.toml.",
)
THICKNESS_NEEDS_LOWER = Phrase(
    "Life by corrosion rate needs the least thickness allowed: give `lower` under [{section}].",
    "Для ресурса по скорости коррозии нужна наименьшая допустимая толщина: укажите `lower` в "
    "разделе [{section}].",
)
OUT_OF_TOLERANCE = Phrase(
    "The latest reading of {parameter} is out of tolerance, so no life is left.",
    "Последний замер параметра {parameter} вне допуска: ресурс исчерпан.",
)
WAS_OUT = Phrase(
    "An earlier reading was out of tolerance. If the unit was repaired or adjusted since, list "
    "that in `maintenance` as an overhaul.",
    "Один из прежних замеров был вне допуска. Если с тех пор был ремонт или регулировка, "
    "внесите их в `maintenance` как капитальный ремонт.",
)
JUMPED_BACK = Phrase(
    "The readings once jumped away from the limit. If that was a repair or an adjustment, this "
    "life may be far too long: list the work in `maintenance` as an overhaul.",
    "Замеры однажды скачком отошли от предела. Если это был ремонт или регулировка, ресурс может "
    "быть сильно завышен: внесите работу в `maintenance` как капитальный ремонт.",
)
SPEEDING_UP = Phrase(
    "The readings suggest that wear is speeding up. If it is, this life and even its lower bound "
    "may be too long: inspect early.",
    "Судя по замерам, износ ускоряется. Если это так, ресурс и даже его нижняя граница могут быть "
    "завышены: проведите следующий замер раньше.",
)
AGE_FROM_READINGS = Phrase(
    "The unit's age counts from its first reading, and this method needs ages from new. Give the "
    "units' `commissioned_on`.",
    "Наработка изделия отсчитана от первого замера, а методу нужна наработка с начала "
    "эксплуатации. Укажите `commissioned_on` изделий.",
)
TOO_FEW_READINGS = Phrase(
    "This method needs readings at {needed} or more ages; there are {visits}.",
    "Методу нужны замеры не менее чем при {needed} значениях наработки; имеется {visits}.",
)
NO_PARAMETER_ANSWERS = Phrase(
    "No parameter has enough readings for an estimate.",
    "Ни по одному параметру не хватает замеров для оценки.",
)
TOO_FEW_PEERS = Phrase(
    "Fewer than three other units of known age were followed from this level to the limit.",
    "От этого уровня до предела прослежено менее трёх других изделий с известной наработкой.",
)
BEYOND_REACH = Phrase(
    "The readings show no drift that would reach the limit within {reach} {unit}, and they "
    "cannot vouch for longer. Go by the lower bound, if there is one, and keep inspecting.",
    "Замеры не показывают дрейфа, который достиг бы предела за {reach} ({unit}), а судить о "
    "большем сроке по ним нельзя. Ориентируйтесь на нижнюю границу, если она есть, и продолжайте "
    "контроль.",
)
LIMIT_REACHED = Phrase(
    "The latest reading was within tolerance, but by the trend the limit has been reached. "
    "Inspect now.",
    "Последний замер был в допуске, но по тренду предел уже достигнут. Нужен замер сейчас.",
)
UNSEEN = Phrase(
    "The unit has run {gap} {unit} since this reading. That is taken off its life, and it is not "
    "assumed to have stayed within tolerance meanwhile.",
    "Наработка после последнего замера: {gap} ({unit}). Она вычтена из ресурса; не "
    "предполагается, что всё это время параметр оставался в допуске.",
)
NO_INTERVAL = Phrase(
    "Two inspections give a rate but not its error, so there are no bounds.",
    "Два замера дают скорость, но не её погрешность, поэтому границ нет.",
)
NO_UPPER_BOUND = Phrase(
    "The readings set no upper bound.", "Верхнюю границу по замерам установить нельзя."
)
FAR_EXTRAPOLATION = Phrase(
    "This life is {times} times the span of the unit's readings.",
    "Отношение этого ресурса к периоду замеров изделия: {times}.",
)
PUBLISHED = Phrase(
    "The published method takes its model as certain, so its bounds are too narrow.",
    "Опубликованный метод считает выбранную модель точной, поэтому его границы слишком узки.",
)
POOR_BACKTEST = Phrase(
    "This method's bounds failed the backtest: they held only {held}% of lives.",
    "Границы этого метода не прошли проверку на истории: в них попало лишь {held}% ресурсов.",
)
UNTESTED_BOUNDS = Phrase(
    "Too few finished lives have tested this trend, so its bounds allow for a bend not yet seen.",
    "Тренд проверен на слишком малом числе изделий, достигших предела, поэтому границы расширены "
    "на случай ещё не замеченного изгиба.",
)
OUTPACES = Phrase(
    "The unit's own readings point to a shorter life than its like have had, so they set the date "
    "of the next inspection.",
    "Собственные замеры изделия указывают на меньший ресурс, чем у аналогов, поэтому срок "
    "следующего замера назначен по ним.",
)
UNREAD = Phrase(
    "The unit has not been measured since its renewal.",
    "После замены или капитального ремонта замеров не было.",
)
SLIP = Phrase(
    "The reading {value} of {parameter} on unit {asset_id} does not fit its other readings, and is "
    "left out. Correct it; if the part was renewed then, list that in `maintenance`.",
    "Замер {value} параметра {parameter} у изделия {asset_id} не согласуется с остальными его "
    "замерами и не учтён. Исправьте его; если тогда была замена, внесите её в `maintenance`.",
)
SAME_SLIP = Phrase(
    "Other readings of this value that are left out: {count}.",
    "Других неучтённых замеров с тем же значением: {count}.",
)
SLIP_LEFT_OUT = Phrase(
    "The reading {value} is left out as a slip.", "Замер {value} не учтён как ошибочный."
)
READ_AGAIN = Phrase(
    "If it was true, the unit is out of tolerance: measure it again now.",
    "Если он верен, изделие вне допуска: повторите замер сейчас.",
)
INCOMPLETE = Phrase(
    "Left out for want of readings or of a tolerance: {parameters}.",
    "Не учтены из-за нехватки замеров или отсутствия допуска: {parameters}.",
)
INTERIM_BACKTEST = Phrase(
    "Too few units have reached the limit, so each unit's latest level stood in for it.",
    "Предела достигло слишком мало изделий, поэтому вместо него взят последний уровень каждого.",
)
UNBOUNDED_BACKTEST = Phrase(
    "Some lives or upper bounds lay beyond the reach of the readings, so not every score exists.",
    "Часть оценок или верхних границ вышла за пределы прогноза, поэтому есть не все показатели.",
)
NOT_TESTED = Phrase(
    "No record could test this method: it needs units that were followed to the limit.",
    "Проверить метод не на чем: нужны изделия, прослеженные до предела.",
)
TESTED_BY_PARTS = Phrase(
    "It joins the chosen method of each parameter, taking them as independent, and has no test of "
    "its own. See the rows of the parameters.",
    "Он объединяет выбранные методы всех параметров, считая параметры независимыми, и отдельно не "
    "проверяется. См. строки параметров.",
)
FAILED_BACKTEST = Phrase(
    "Its bounds missed far more often than they promise, so any other method comes first.",
    "Его границы нарушались намного чаще обещанного, поэтому любой другой метод предпочтительнее.",
)
READINGS_ADD_NOTHING = Phrase(
    "No method that uses the readings did better than age alone.",
    "Ни один метод, использующий замеры, не оказался точнее оценки по одной наработке.",
)
SURVIVORS_TESTED = Phrase(
    "The errors are those of the units that ended, which are the fastest. The coverage and the "
    "choice also count those that have not reached the limit: {count}.",
    "Ошибки посчитаны по изделиям, достигшим предела, то есть по самым быстрым. В доле попаданий "
    "и в выборе метода учтены и не достигшие его: {count}.",
)
FEW_TESTED = Phrase(
    "So few units say little about a method.", "По столь малому числу изделий о методе судить рано."
)
NO_BACKTEST = Phrase(
    "Too few units have records long enough to compare the methods on.",
    "Слишком мало изделий с историей, достаточной для сравнения методов.",
)
