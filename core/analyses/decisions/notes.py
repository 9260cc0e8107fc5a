"""Why a unit needs attention, in plain words."""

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
    "Its index, {its}, is below the threshold, but this index tells little about failure.",
    "Индекс ({its}) ниже порога, но этот индекс мало говорит о близости отказа.",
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
    "In {due} {unit} it reaches the longest term at the reliability allowed.",
    "Через {due} {unit} истечёт наибольший срок при допустимой вероятности безотказной работы.",
)
EARLY_FAILURES = Phrase(
    "At its age, early failures keep the MTBF of its type below the limit.",
    "В этом возрасте из-за приработочных отказов наработка на отказ у данного типа ниже предела.",
)
LIFE_ENDS = Phrase(
    "About {rul} {unit} of life are left, and perhaps only {due}.",
    "Остаточный ресурс около {rul} {unit}, но может составить лишь {due}.",
)
LIFE_MAY_END = Phrase(
    "Its life could end within {due} {unit}; an inspection would narrow that down.",
    "Ресурс может закончиться уже через {due} {unit}; обследование уточнит оценку.",
)
INSPECTION_DUE = Phrase(
    "Its next inspection falls due in {due} {unit}, at half its remaining life.",
    "Очередное обследование нужно через {due} {unit}, на половине остаточного ресурса.",
)
INSPECTION_OVERDUE = Phrase(
    "Its inspection is overdue: half the life that was left at the last has passed.",
    "Обследование просрочено: с прошлого прошла половина остаточного ресурса.",
)
TERM_ENDED = Phrase(
    "At its age, the MTBF of its type is below the limit.",
    "В этом возрасте наработка на отказ у данного типа ниже предела.",
)
TERM_ENDS = Phrase(
    "The MTBF of its type is falling to the limit; its service term ends in {due} {unit}.",
    "Наработка на отказ у данного типа снижается к пределу; срок истекает через {due} {unit}.",
)
TERM_UNPROVEN = Phrase(
    "The failure records are too thin to vouch for more than {due} {unit} of service.",
    "Данных об отказах мало, чтобы поручиться более чем за {due} {unit} эксплуатации.",
)
REPLACEMENT_AGE = Phrase(
    "Its age is {age} {unit}, and replacing it at {replace_at} costs least.",
    "Его наработка {age} {unit}, а дешевле всего заменять при наработке {replace_at}.",
)
DRIVER = Phrase("Driven by: {driver}.", "Определяющий фактор: {driver}.")
