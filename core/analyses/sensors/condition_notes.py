"""What a reader is told about a condition index from sensors."""

from fleetlife.core.language.phrases import Phrase

NO_SCALE = Phrase(
    "No unit has run to failure and no channel has a passport limit, so there is no index. "
    "Mark failed units in the column `failed`, or set `worst` for the channels.",
    "Ни один объект не отработал до отказа, и паспортные пределы не заданы, поэтому индекса нет. "
    "Отметьте отказавшие объекты в столбце `failed` или задайте `worst` для каналов.",
)
NO_SIGNAL = Phrase(
    "No channel that carries weight changes as the failed units wear, so there is no index.",
    "Ни один канал с ненулевым весом не меняется с износом отказавших объектов: индекса нет.",
)
NO_READINGS = Phrase(
    "The unit has no usable reading of the channels that make up the index.",
    "У объекта нет пригодных показаний по каналам, из которых складывается индекс.",
)
STARTS_LATE = Phrase(
    "Its record starts late in life, so it is measured against the type's healthy level.",
    "Запись начата не с начала службы, поэтому отсчёт идёт от исправного уровня для этого типа.",
)
STARTS_WORN = Phrase(
    "Its first readings are worse than a new unit's, so it is measured against the type's "
    "healthy level.",
    "Первые показания хуже, чем у нового объекта, поэтому отсчёт идёт от исправного уровня для "
    "этого типа.",
)
NONE_SEEN_NEW = Phrase(
    "No unit of the type was seen new, so the index may be too high: set `best` for the channels.",
    "Ни один объект этого типа не наблюдался новым, и индекс может быть завышен: задайте `best`.",
)
AGE_UNKNOWN = Phrase(
    "Its age counts from its first reading; wear before that may be unseen.",
    "Наработка отсчитана от первого показания; износ до него может быть не виден.",
)
SHORT = Phrase(
    "Its few readings only set its own healthy level.",
    "Показаний мало: по ним определён лишь исходный уровень объекта.",
)
SILENT = Phrase(
    "Left out, as missing or frozen at its last readings: {channels}.",
    "Не учтены каналы, последние показания которых отсутствуют или застыли: {channels}.",
)
PAST_LIMIT = Phrase(
    "At or past the passport's worst value: {channels}.",
    "Достигнуто наихудшее паспортное значение: {channels}.",
)
UNUSED = Phrase(
    "It has no weight: it does not change with wear, only counts the age, lacks `worst`, or its "
    "weight is set to 0.",
    "Канал не учитывается: он не меняется с износом, лишь повторяет наработку, для него нет "
    "`worst` или задан нулевой вес.",
)
SPIKES = Phrase(
    "Readings far from their neighbours were left out as spikes: {count}.",
    "Исключены резкие выбросы показаний: {count}.",
)
STANDSTILLS = Phrase(
    "Rows at which several channels fell far below their running level were left out as "
    "standstills: {count}.",
    "Строки, где несколько каналов упали намного ниже рабочего уровня, исключены как простои: "
    "{count}.",
)
CODES = Phrase(
    "Dropouts, a logger's codes and impossible readings were left out: {count}.",
    "Исключены пропадания сигнала, служебные коды и невозможные показания: {count}.",
)
SEASONAL = Phrase(
    "The channel follows the seasons. That cycle is not wear, and was taken out.",
    "Канал меняется по сезонам. Этот цикл не является износом и исключён.",
)
COUNTDOWN = Phrase(
    "In the failed units this channel gives away the life left, which no sensor can do. It was "
    "probably worked out after the failures, and was left out. To keep it, set its `worst`.",
    "У отказавших объектов этот канал точно повторяет остаток ресурса, чего датчик не может. "
    "Вероятно, он вычислен после отказов, и он исключён. Чтобы оставить его, задайте `worst`.",
)
STEPPED = Phrase(
    "The channel jumped to a new level while the others did not, as when a sensor is moved or "
    "replaced. Its readings since were left out. Units affected: {count}, such as {example}.",
    "Канал скачком перешёл на новый уровень, а остальные нет, как при замене или сдвиге датчика. "
    "Дальнейшие показания исключены. Затронуто объектов: {count}, например {example}.",
)
SINCE_REPAIR = Phrase(
    "Its age and readings count from its last repair or renewal.",
    "Наработка и показания учтены с последнего ремонта или замены.",
)
STUCK = Phrase(
    "The sensor froze on one value, and those readings were left out. Units affected: {count}, "
    "such as {example}.",
    "Датчик застыл на одном значении, эти показания исключены. Затронуто объектов: {count}, "
    "например {example}.",
)
UNKNOWN_NAME = Phrase(
    "fleet.toml has settings for `{name}`, but the type's sensors have no such channel or node. "
    "Check the spelling.",
    "В fleet.toml есть настройки для `{name}`, но у этого типа нет такого канала или узла. "
    "Проверьте написание.",
)
MOVES_AWAY = Phrase(
    "Readings move away from the worst value with age: {channels}. Either it is already passed or "
    "it is on the wrong side, so the index may be far too high. Set both `best` and `worst`, and "
    "check that they are not swapped.",
    "С наработкой показания удаляются от наихудшего значения: {channels}. Либо оно уже пройдено, "
    "либо задано не с той стороны, и индекс может быть сильно завышен. Задайте и `best`, и "
    "`worst` и проверьте, не перепутаны ли они.",
)
UNSEEN_CONDITIONS = Phrase(
    "It runs at settings at which no failed unit ran, so wear may be mistaken for their effect.",
    "Объект работает в режиме, в котором не работал ни один из отказавших, поэтому износ может "
    "быть принят за влияние режима.",
)
STALE = Phrase(
    "Its last reading is {gap} {unit} old, and it may have worn since.",
    "После последнего показания прошло {gap} ({unit}); за это время износ мог вырасти.",
)
