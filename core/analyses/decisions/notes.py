"""Why a unit or a type needs attention, in plain words."""

from fleetlife.core.language.phrases import Phrase

BELOW_THRESHOLD = Phrase(
    "Its condition index, {its}, has fallen to the threshold at which units leave service.",
    "Индекс состояния ({its}) снизился до порога, при котором изделия выводят из эксплуатации.",
)
CRITICAL = Phrase(
    "Its condition index, {its}, is critical.", "Индекс состояния ({its}) критический."
)
UNSATISFACTORY = Phrase(
    "Its condition index, {its}, is unsatisfactory, and the type has no threshold to judge it by.",
    "Индекс состояния ({its}) неудовлетворительный, а порога для этого типа нет.",
)
WEAK_INDEX = Phrase(
    "Its index, {its}, is critical, but this index tells little about failure.",
    "Индекс ({its}) критический, но этот индекс мало говорит о близости отказа.",
)
PAST_WORST = Phrase(
    "A channel has reached, or may have passed, the worst reading set for it.",
    "Один из каналов достиг заданного для него худшего значения или, возможно, уже прошёл его.",
)
OUT_OF_TOLERANCE = Phrase(
    "Its latest reading is out of tolerance.", "Последнее измерение вне допуска."
)
NO_LIFE_LEFT = Phrase(
    "By the trend of its readings, no life is left.", "По тренду измерений ресурс исчерпан."
)
LIMIT_UNSEEN = Phrase(
    "Its last reading was within tolerance, but by its trend it is out by now.",
    "Последнее измерение было в допуске, но по тренду параметр уже вышел за него.",
)
UNFAMILIAR = Phrase(
    "Its readings are unlike those of any failed unit: a new fault, or a faulty sensor.",
    "Показания не похожи ни на одно отказавшее изделие: новый дефект или неисправный датчик.",
)
PAST_MAX_LIFE = Phrase(
    "It has outlived the longest term at the reliability allowed.",
    "Превышен наибольший срок эксплуатации при допустимой вероятности безотказной работы.",
)
MAX_LIFE_NEARS = Phrase(
    "In {due} it reaches the longest term at the reliability allowed.",
    "Через {due} истечёт наибольший срок при допустимой вероятности безотказной работы.",
)
DISPUTED = Phrase(
    "Its condition index, {its}, calls for withdrawal, but its tested forecast gives it about "
    "{rul}. An inspection would settle which is right.",
    "Индекс состояния ({its}) требует вывода из эксплуатации, но по проверенному прогнозу остаётся "
    "около {rul}; обследование покажет, что верно.",
)
BAD_ACTOR = Phrase(
    "It has failed {failures} times, where a unit like it would have {like}. Find the cause.",
    "Отказов у него {failures}, а у подобного изделия было бы {like}. Найдите причину.",
)
AS_NOTED = Phrase("{note}", "{note}")
LIFE_ENDS = Phrase(
    "About {rul} of life are left, and perhaps only {due}.",
    "Остаточный ресурс около {rul}, но может составить лишь {due}.",
)
LIFE_MAY_END = Phrase(
    "Its life could end within {due}; an inspection would narrow that down.",
    "Ресурс может закончиться уже через {due}; обследование уточнит оценку.",
)
INSPECTION_DUE = Phrase(
    "Its next inspection falls due in {due}.", "Через {due} нужно очередное обследование."
)
INSPECTION_OVERDUE = Phrase("Its inspection is due now.", "Обследование нужно сейчас.")
TERM_ENDED = Phrase(
    "At its age, the MTBF of its type is below the limit.",
    "В этом возрасте наработка на отказ у данного типа ниже предела.",
)
TERM_ENDS = Phrase(
    "The MTBF of its type is falling to the limit; its service term ends in {due}.",
    "Наработка на отказ у данного типа снижается к пределу; срок истекает через {due}.",
)
REPLACEMENT_AGE = Phrase(
    "Its age is {age}, and replacing it at {replace_at} costs least.",
    "Его наработка {age}, а дешевле всего заменять при наработке {replace_at}.",
)
DRIVER = Phrase("Driven by: {driver}.", "Определяющий фактор: {driver}.")
POOR_FIT = Phrase(
    "The life law does not fit these records well, so the figures are doubtful.",
    "Закон распределения плохо согласуется с данными, поэтому оценки сомнительны.",
)

REJECTED = Phrase(
    "It failed the acceptance test of its stated MTBF, {stated} {unit}. All records to date give "
    "{mtbf} {unit} ({lower} to {upper}).",
    "Заявленная наработка на отказ ({stated} {unit}) не подтверждена контролем. По всем данным на "
    "сегодня она равна {mtbf} {unit} (от {lower} до {upper}).",
)
DEFAULT_LIMIT = Phrase(
    "For {units} unit(s), the MTBF at their age is or will soon be below {limit}, which is "
    "only a default. If that is too low to accept, set mtbf_limit, and units will be named.",
    "У {units} изд. наработка на отказ в их возрасте уже ниже или скоро будет ниже {limit}, "
    "но этот предел взят по умолчанию. Задайте mtbf_limit, и изделия будут названы.",
)
EARLY_FAILURES = Phrase(
    "Early failures keep the MTBF of {units} young unit(s) below the limit. New units would not "
    "cure that: look at quality and installation.",
    "Из-за приработочных отказов у {units} новых изд. наработка на отказ ниже предела. Замена не "
    "поможет: проверьте качество и монтаж.",
)
THIN_RECORDS = Phrase(
    "The records are too thin or too short to vouch for {units} unit(s) through the horizon. They "
    "do not show a danger. Add earlier records if there are any.",
    "Данных слишком мало, чтобы поручиться за {units} изд. до конца горизонта. На опасность они не "
    "указывают. Добавьте более ранние записи, если они есть.",
)
STALE_LOG = Phrase(
    "Its log seems to have stopped on {date}, so nothing later is known. Export it again, or set "
    "observed_to.",
    "Журнал, по-видимому, прекращён {date}, и о дальнейшем ничего не известно. Выгрузите его "
    "заново или задайте observed_to.",
)
STALE_SITES = Phrase(
    "These sites seem not to log their failures any more: {sites}. Add those, or set observed_to.",
    "Эти объекты, по-видимому, больше не ведут журнал: {sites}. Добавьте их отказы или задайте "
    "observed_to.",
)
LATE_LOG = Phrase(
    "Its log seems to have begun on {date}, later than its units. Confirm that with observed_from.",
    "Журнал, по-видимому, начат {date}, позже ввода изделий. Подтвердите это в observed_from.",
)
LATE_SITES = Phrase(
    "These sites seem to have begun their log late: {sites}. Confirm that with observed_from.",
    "Эти объекты, по-видимому, начали журнал позже: {sites}. Подтвердите это в observed_from.",
)
DOUBTFUL_START = Phrase(
    "Its failures begin abruptly: either wear set in, or the log began late. No unit is named for "
    "its age until observed_from says which.",
    "Отказы начинаются внезапно: либо начался износ, либо журнал начат позже. Пока не задан "
    "observed_from, изделия по возрасту не назначаются.",
)
CLAIMS_DROP = Phrase(
    "Its claims seem to stop after {months} months of warranty. Confirm that with warranty_months.",
    "Рекламации, по-видимому, кончаются с гарантией ({months} мес.). Подтвердите это в "
    "warranty_months.",
)
HOURS_ASSUMED = Phrase(
    "Its ages were taken for hours, but are small enough to be years. No unit is named for its age "
    "until `unit` is set.",
    "Наработка принята в часах, но по величине похожа на годы. Пока не задан `unit`, изделия по "
    "возрасту не назначаются.",
)
POLICY_PAYS = Phrase(
    "Replacing each unit at {age} would cost {saving}% less than running it to failure.",
    "Замена при наработке {age} обойдётся на {saving}% дешевле, чем работа до отказа.",
)
UNFUNDED = Phrase(
    "{units} unit(s) must go, and the budget does not renew them in time. They cost {cost}.",
    "{units} изд. нужно заменить, но бюджета на это в срок не хватает. Их стоимость: {cost}.",
)
UNPRICED = Phrase(
    "{units} unit(s) are left out of the plan for want of a planned_cost.",
    "{units} изд. не вошли в план, потому что для них не задан planned_cost.",
)
