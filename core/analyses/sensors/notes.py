"""What a reader is told about a remaining life from sensors."""

from fleetlife.core.language.phrases import Phrase

NO_INDEX = Phrase(
    "Nothing says what a worn unit reads like. Add units that ran to failure, marked in the column "
    "`failed`, with channels that change as they wear; or set `worst` for the channels.",
    "Неизвестно, каковы показания изношенного объекта. Добавьте объекты, отработавшие до отказа "
    "(столбец `failed`), с каналами, которые меняются с износом, или задайте `worst` для каналов.",
)
NO_PATHS = Phrase(
    "The path model learns from units that ran to failure with at least three readings, and there "
    "is none.",
    "Модель траекторий обучается на объектах, отработавших до отказа и имеющих не менее трёх "
    "показаний, а таких нет.",
)
NO_FIT = Phrase(
    "The path model could not be fitted: check the channels for absurd values.",
    "Модель траекторий построить не удалось: проверьте, нет ли в каналах нелепых значений.",
)
FEW_FAILURES = Phrase(
    "It rests on few failed units ({units}), so the interval is partly assumed.",
    "Оценка основана на малом числе отказавших объектов ({units}), поэтому интервал отчасти "
    "задан допущениями.",
)
AGE_ALONE = Phrase(
    "The unit lacks readings of the channels that show wear, so this rests on its age alone.",
    "У объекта нет показаний по каналам, отражающим износ: оценка основана только на наработке.",
)
UNFAMILIAR = Phrase(
    "Its readings are unlike those of any failed unit: a new fault, or a faulty sensor. Inspect "
    "it, and do not rely on this figure.",
    "Показания не похожи ни на один отказавший объект: возможна новая неисправность или сбой "
    "датчика. Осмотрите объект и не полагайтесь на эту оценку.",
)
OLDER = Phrase(
    "It is older than any unit that failed, so this is an extrapolation.",
    "Объект старше всех отказавших, поэтому оценка является экстраполяцией.",
)
LATE_RECORDS = Phrase(
    "The failed units were recorded only near their end, typically for their last {span} {unit}, "
    "and this unit may have longer than that. Its readings cannot say how long.",
    "Отказавшие объекты наблюдались лишь незадолго до отказа, обычно последние {span} ({unit}), "
    "а этому объекту может оставаться больше. Сколько именно, по показаниям сказать нельзя.",
)
NO_START = Phrase(
    "The failed units were recorded for about {span} {unit}, but when they began to run is not "
    "known, and this unit may have longer than that. Give `commissioned_on`, or the ages.",
    "Отказавшие объекты наблюдались около {span} ({unit}), но начало их работы неизвестно, а этому "
    "объекту может оставаться больше. Укажите `commissioned_on` или наработку.",
)
NO_LIVES = Phrase(
    "When the failed units began to run is not known, so the length of a record is not a life, and "
    "the readings foretell no more than that length does. Give `commissioned_on`, or each "
    "reading's age.",
    "Начало работы отказавших объектов неизвестно, поэтому длина записи не равна ресурсу, а "
    "показания говорят не больше, чем она. Укажите `commissioned_on` или наработку при каждом "
    "показании.",
)
BOUNDS_FAILED = Phrase(
    "This method's intervals missed too often in the backtest, so it is not used.",
    "При проверке интервалы этого метода слишком часто не накрывали истину, и он не применяется.",
)
BLIND = Phrase(
    "The sensors add nothing: on the failed units, age alone foretold the end about as well or "
    "better. So the life says nothing of a unit's own condition.",
    "Датчики ничего не добавляют: у отказавших объектов одна наработка предсказывала отказ не "
    "хуже. Поэтому ресурс ничего не говорит о состоянии самого объекта.",
)
WORN_EARLY = Phrase(
    "Its readings point to a far shorter life than its age does, and they are followed.",
    "Показания указывают на намного меньший ресурс, чем наработка; принята оценка по показаниям.",
)
NEEDS_AGE = Phrase(
    "This method needs the time since the unit was new or repaired, which is in doubt.",
    "Методу нужна наработка с начала работы или после ремонта, а она под сомнением.",
)
BEYOND_TREES = Phrase(
    "It is older than any unit that failed, and trees cannot extrapolate.",
    "Объект старше всех отказавших, а деревья решений не способны к экстраполяции.",
)
NOT_READ_SINCE = Phrase(
    "It has not been read since its last failure or renewal, long ago. If it has left service, "
    "give `retired_on`, or set `repairable = false`.",
    "После последнего отказа или замены показаний давно нет. Если объект выведен из работы, "
    "укажите `retired_on` или задайте `repairable = false`.",
)
UNDER_REPAIR = Phrase(
    "The order for its last failure is still open, and it has not been read since. It gets a life "
    "once it is repaired.",
    "Заказ на устранение последнего отказа ещё не закрыт, и показаний с тех пор нет. Ресурс будет "
    "оценён после ремонта.",
)
FAIL_UNSEEN = Phrase(
    "Many runs fail before their third reading, and this method learns only from the longer ones. "
    "So the unit goes by its age for now. Read the sensors more often.",
    "Многие отказы случаются раньше третьего замера, а этот метод учится только на более долгих "
    "периодах работы. Поэтому пока оценка идёт по наработке. Снимайте показания чаще.",
)
UNREAD = Phrase(
    "The unit lacks readings of the channels that show wear.",
    "У объекта нет показаний по каналам, отражающим износ.",
)
STEPPED = Phrase(
    "Check the unit and its sensor: {channels} jumped to a new level, and the other channels did "
    "not. The life takes that for a fault of the sensor.",
    "Проверьте объект и датчик: {channels} скачком перешёл на новый уровень, а остальные каналы "
    "нет. При оценке ресурса это принято за сбой датчика.",
)
DEAD = Phrase(
    "Check the unit and its sensor: the last readings of {channels} are frozen or impossible, and "
    "were left out.",
    "Проверьте объект и датчик: последние показания ({channels}) застыли или невозможны и не "
    "учтены.",
)
FROM_PAST = Phrase(
    "It has moved far from its own earlier readings: {channels}.",
    "Показания далеко ушли от прежних показаний этого объекта: {channels}.",
)
FROM_PEERS = Phrase(
    "It reads far from the other units of its type: {channels}.",
    "Показания сильно отличаются от показаний других объектов этого типа: {channels}.",
)
REPAIRED = Phrase(
    "Its wear fell back at age {age}, as after a repair; only the readings since then count.",
    "При наработке {age} износ уменьшился, как после ремонта; учтены только более поздние "
    "показания.",
)
AGE_INFERRED = Phrase(
    "Its true age is in doubt, so its stage of life is inferred from the readings.",
    "Истинная наработка под сомнением, поэтому стадия износа определена по показаниям.",
)
STALE = Phrase(
    "Its last reading is {gap} {unit} old. The life counts from its age now, taking it to have "
    "run since.",
    "После последнего показания прошло {gap} ({unit}). Ресурс отсчитан от нынешней наработки в "
    "предположении, что объект всё это время работал.",
)
SHORT = Phrase(
    "There are too few readings to show a trend.",
    "Показаний слишком мало, чтобы определить тренд.",
)
NO_TREND = Phrase(
    "At its present trend the index does not reach its limit within {span} {unit}.",
    "При нынешнем тренде индекс не достигнет предела за {span} ({unit}).",
)
OPEN_ENDED = Phrase(
    "The trend is too uncertain to set an upper bound.",
    "Тренд слишком неопределён, чтобы указать верхнюю границу.",
)
TO_PASSPORT = Phrase(
    "No unit has failed, so this is the time until the first channel reaches its passport limit, "
    "if wear goes on as now. Nothing has tested it, and wear may quicken, so its bounds "
    "are assumed.",
    "Отказов не было, поэтому указано время, за которое первый из каналов достигнет паспортного "
    "предела при нынешнем ходе износа. На отказах оценка не проверена, а износ может "
    "ускориться, поэтому границы заданы допущением.",
)
DOUBTFUL_SCALE = Phrase(
    "A channel moves away from its passport limit, and may already be past it. Set its `best`.",
    "Показания канала удаляются от паспортного предела; возможно, он уже пройден. Задайте `best`.",
)
PAST_LIMIT = Phrase(
    "A channel is already at its passport limit. This life counts to failure, not to that limit.",
    "Один из каналов уже достиг паспортного предела. Ресурс указан до отказа, а не до предела.",
)
NO_BACKTEST = Phrase(
    "A backtest needs two units that ran to failure, each with at least three readings.",
    "Для проверки нужны два объекта, отработавших до отказа, с тремя и более показаниями каждый.",
)
CAPPED = Phrase(
    "Where it saw no trend, it is scored as predicting {span} {unit}.",
    "Там, где тренд не найден, прогноз принят равным {span} ({unit}).",
)
UNANSWERED = Phrase(
    "Units for which the method gave no figure are left out: {count}.",
    "Объекты, для которых метод не дал оценки, не учтены: {count}.",
)
