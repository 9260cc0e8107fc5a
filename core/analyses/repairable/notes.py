"""What is said beside a service term."""

from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.codes import Status
from fleetlife.schemas.repairable import RepairableStatus

NO_LIMIT = Phrase(
    "The first interval has no failure, so no limit follows from its MTBF. Set mtbf_limit.",
    "В первом интервале нет отказов, поэтому предел по нему не определить. Задайте mtbf_limit.",
)
LIMIT_FROM_RATIO = Phrase(
    "The limit, {limit} {unit}, is {ratio} of the first interval's MTBF; set mtbf_limit to fix it.",
    "Предел ({limit} {unit}) взят как {ratio} от наработки на отказ в первом интервале; "
    "закрепить его можно через mtbf_limit.",
)
NOT_TIME = Phrase(
    "Ages are in {unit}, so years cannot be given: see mean_operation and term_operation.",
    "Наработка дана в единицах «{unit}», поэтому срок в годах не определён: "
    "см. mean_operation и term_operation.",
)
SPLIT_IGNORED = Phrase(
    "split_age_years does not apply, so the failures are divided evenly.",
    "split_age_years неприменим, поэтому отказы разделены поровну.",
)
NO_EVIDENCE = Phrase(
    "There is no evidence of ageing (p = {p}).", "Признаков старения нет (p = {p})."
)

THIN_INTERVALS = Phrase(
    "The method needs at least 5 failures in each interval, and these have {first} and {second}.",
    "Методике нужно не менее 5 отказов в каждом интервале, а в них {first} и {second}.",
)
SHORT_INTERVALS = Phrase(
    "The method needs at least a year in each interval.",
    "Методике нужно, чтобы каждый интервал длился не менее года.",
)
NOT_FALLING = Phrase(
    "The method needs a falling MTBF, and it went from {first} to {second} {unit}.",
    "Методике нужно снижение наработки на отказ, а она была {first}, затем {second} {unit}.",
)
GUARANTEE_TOO_HIGH = Phrase(
    "The method needs a guarantee below its confidence q, which is {q} here.",
    "Методике нужно, чтобы гарантия была ниже доверительной вероятности q, а здесь q = {q}.",
)
LINE_AT_LIMIT = Phrase(
    "The line through the two MTBFs has already met the limit.",
    "Линия через две наработки на отказ уже достигла предела.",
)
AS_PUBLISHED = Phrase(
    "As printed, this counts from commissioning and not from today, so it can be unsafe: "
    "go by the likelihood row.",
    "Как и в статье, срок отсчитан от ввода в эксплуатацию, а не от сегодняшнего дня, и может "
    "быть завышен: руководствуйтесь строкой likelihood.",
)
AS_CORRECTED = Phrase(
    "This term can be safe less often than its guarantee says: go by the likelihood row.",
    "Этот срок может выполняться реже, чем обещает гарантия: руководствуйтесь строкой likelihood.",
)

NO_SPREAD = Phrase(
    "All failures lie at one end of the ages observed, so no trend can be fitted.",
    "Все отказы приходятся на край наблюдавшихся возрастов, поэтому тренд не построить.",
)
FEW_FAILURES = Phrase(
    "The term rests on only {failures} failures.",
    "Срок рассчитан всего по {failures} отказам.",
)
NEVER_MEETS = Phrase(
    "The fitted MTBF does not fall, so it never meets the limit and there is no mean.",
    "Наработка на отказ по модели не снижается и не достигает предела, поэтому среднего срока нет.",
)
MASKED_AGEING = Phrase(
    "Yet within each unit's own record failures do grow more frequent. Newer units may be worse "
    "than older ones and hide this, making the term too long: assess them as separate types.",
    "Однако в истории каждого изделия отказы учащаются. Возможно, новые изделия хуже старых и "
    "скрывают это, и тогда срок завышен: оцените их как отдельные типы.",
)
LATER_AGES_ONLY = Phrase(
    "Failures are more frequent at the youngest and the oldest ages than one line allows. Early "
    "failures would hide the wear, so the term is fitted to ages past the mean age at failure.",
    "В самом раннем и самом позднем возрасте отказов больше, чем допускает одна линия. Ранние "
    "отказы скрыли бы износ, поэтому срок определён по возрастам старше среднего возраста отказа.",
)
BATHTUB = Phrase(
    "Failures are more frequent at the youngest and the oldest ages than the fit allows. Early "
    "failures may hide wear and make the term too long: see mtbf_by_age, and start observed_from "
    "after running-in.",
    "В самом малом и самом большом возрасте отказы чаще, чем даёт модель. Приработка может "
    "скрывать износ, и тогда срок завышен: см. mtbf_by_age и задайте observed_from после "
    "приработки.",
)
SCATTERED = Phrase(
    "The units' failure counts vary {dispersion} times as much as chance allows. The term is for "
    "the average unit, and less sure than its guarantee says.",
    "Дисперсия числа отказов по изделиям больше случайной (отношение {dispersion}). Срок относится "
    "к среднему изделию и менее надёжен, чем обещает гарантия.",
)

OF_TERM = {
    Status.OK: None,
    Status.DOUBTFUL_START: None,  # the log's own note says why
    RepairableStatus.AT_LIMIT: Phrase(
        "The records show that at this age the MTBF is already below its limit.",
        "Данные показывают, что в этом возрасте наработка на отказ уже ниже предела.",
    ),
    RepairableStatus.NEAR_LIMIT: Phrase(
        "The records show the MTBF falling to its limit within the horizon, if not already.",
        "По данным наработка на отказ снизится до предела в пределах горизонта или уже снизилась.",
    ),
    RepairableStatus.EARLY_FAILURES: Phrase(
        "At this age the fitted MTBF is below its limit, but it rises with age: these are early "
        "failures, which a new unit would not cure.",
        "В этом возрасте наработка на отказ по модели ниже предела, но с возрастом растёт: это "
        "приработочные отказы, и замена на новое изделие их не устранит.",
    ),
    Status.THIN_EVIDENCE: Phrase(
        "The term is short because the records are too thin to vouch for more, not because they "
        "show the limit to be near.",
        "Срок мал потому, что данных не хватает, чтобы поручиться за больший, а не потому, что "
        "они показывают близость предела.",
    ),
    RepairableStatus.CAPPED: Phrase(
        "The term is cut at max_extrapolation times the oldest age observed: the records cannot "
        "vouch for longer.",
        "Срок ограничен величиной max_extrapolation, умноженной на наибольший наблюдавшийся "
        "возраст: за больший срок данные ручаться не могут.",
    ),
    Status.NO_UPPER_BOUND: Phrase(
        "The records set no upper bound on the time to the limit.",
        "Верхнюю границу времени до предела по данным установить нельзя.",
    ),
    Status.NO_AGE: Phrase(
        "No date or age is on record for this unit.", "Для этого изделия нет ни даты, ни наработки."
    ),
}
"""The status of a term by likelihood, with its note."""
