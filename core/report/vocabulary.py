"""The codes of the result tables in words, by the column that holds them."""

from fleetlife.core.phrases import Phrase

TERMS: dict[str, dict[str, Phrase]] = {
    "action": {
        "withdraw": Phrase("Withdraw", "Вывести из эксплуатации"),
        "plan replacement": Phrase("Plan replacement", "Запланировать замену"),
        "inspect": Phrase("Inspect", "Обследовать"),
    },
    "verdict": {
        "accept": Phrase("accepted", "соответствует"),
        "reject": Phrase("rejected", "не соответствует"),
        "continue": Phrase("no verdict yet", "решения пока нет"),
    },
    "direction": {
        "ageing": Phrase("rising with age", "растёт с возрастом"),
        "improving": Phrase("falling with age", "снижается с возрастом"),
        "none": Phrase("no trend shown", "тренд не выявлен"),
    },
    "band": {
        "very good": Phrase("very good", "очень хорошее"),
        "good": Phrase("good", "хорошее"),
        "satisfactory": Phrase("satisfactory", "удовлетворительное"),
        "unsatisfactory": Phrase("unsatisfactory", "неудовлетворительное"),
        "critical": Phrase("critical", "критическое"),
        "below threshold": Phrase("below threshold", "ниже порога"),
    },
    "method": {
        "likelihood": Phrase("maximum likelihood", "максимальное правдоподобие"),
        "published": Phrase("as published", "как в публикации"),
        "corrected": Phrase("published, corrected", "публикация с поправками"),
        "order_statistic": Phrase("order statistics", "порядковые статистики"),
        "constant": Phrase("constant failure rate", "постоянная интенсивность отказов"),
        "power_law": Phrase("power law", "степенной закон"),
        "log_linear": Phrase("log-linear rate", "лог-линейная интенсивность"),
        "exponential": Phrase("exponential law", "экспоненциальный закон"),
        "weibull": Phrase("Weibull law", "закон Вейбулла"),
        "lognormal": Phrase("lognormal law", "логнормальный закон"),
        "normal": Phrase("normal law", "нормальный закон"),
        "dn": Phrase("DN law", "DN-распределение"),
        "its": Phrase("condition index", "индекс состояния"),
        "its_trend": Phrase("trend of the index", "тренд индекса"),
        "path": Phrase("model of sensor paths", "модель траекторий датчиков"),
        "gmdh": Phrase("GMDH ensemble", "ансамбль МГУА"),
        "gmdh_published": Phrase("GMDH as published", "МГУА как в публикации"),
        "peers": Phrase("similar units", "по аналогам"),
        "corrosion": Phrase("corrosion rate", "скорость коррозии"),
        "combined": Phrase("parameters combined", "по всем параметрам"),
        "wearout": Phrase("wear-out model", "модель износа"),
    },
    "parameter": {
        "sensors": Phrase("sensors", "датчики"),
        "failures": Phrase("failure log", "журнал отказов"),
        "lifetimes": Phrase("lifetimes", "наработки до отказа"),
        "all": Phrase("all parameters", "все параметры"),
    },
    "test": {
        "backtest": Phrase("on the fleet's own past", "на истории парка"),
        "truth": Phrase("against known lives", "по известным ресурсам"),
        "truth_capped": Phrase(
            "against known lives, within the horizon", "по известным ресурсам, до горизонта"
        ),
    },
    "status": {
        "at_limit": Phrase("at the limit", "предел достигнут"),
        "near_limit": Phrase("near the limit", "близко к пределу"),
        "early_failures": Phrase("early failures", "приработочные отказы"),
        "thin_evidence": Phrase("thin evidence", "мало данных"),
        "capped": Phrase(
            "cut to what the records can vouch for", "ограничено длительностью наблюдений"
        ),
        "out_of_tolerance": Phrase("out of tolerance", "вне допуска"),
        "no_failures": Phrase("no failures", "отказов нет"),
        "few_failures": Phrase("few failures", "мало отказов"),
    },
    "figure": {
        "verdict": Phrase("Acceptance test", "Контроль наработки на отказ"),
        "mtbf": Phrase("MTBF", "Наработка на отказ"),
        "failures": Phrase("Failures", "Отказы"),
        "direction": Phrase("Failure rate", "Интенсивность отказов"),
        "term_years": Phrase("Further service term", "Срок дальнейшей эксплуатации"),
        "expected": Phrase("Failures to expect", "Ожидаемое число отказов"),
        "b10": Phrase("B10 life", "90%-й ресурс (B10)"),
        "replace_at": Phrase("Best age to replace", "Выгоднее всего заменять при наработке"),
        "threshold": Phrase("Threshold of the index", "Порог индекса состояния"),
        "action": Phrase("Action", "Действие"),
        "band": Phrase("Condition", "Состояние"),
        "its": Phrase("Condition index", "Индекс состояния"),
        "rul": Phrase("Remaining life", "Остаточный ресурс"),
    },
    "severity": {
        "error": Phrase("Row set aside", "Строка отклонена"),
        "warning": Phrase("Check", "Проверьте"),
        "info": Phrase("For the record", "К сведению"),
    },
    "kind": {
        "assets": Phrase("register", "реестр"),
        "commissioning": Phrase("commissioning dates", "даты ввода"),
        "failures": Phrase("failure log", "журнал отказов"),
        "lifetimes": Phrase("lifetimes", "наработки до отказа"),
        "measurements": Phrase("measurements", "измерения"),
        "sensors": Phrase("sensors", "датчики"),
        "its": Phrase("condition indices", "индексы состояния"),
        "truth": Phrase("known lives", "известные ресурсы"),
    },
    "scenario": {
        "pessimistic": Phrase("pessimistic", "пессимистический"),
        "optimistic": Phrase("optimistic", "оптимистический"),
    },
    "unit": {
        "hours": Phrase("hours", "часы"),
        "days": Phrase("days", "сутки"),
        "years": Phrase("years", "годы"),
        "cycles": Phrase("cycles", "циклы"),
        "km": Phrase("km", "км"),
    },
}
