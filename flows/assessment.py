"""The assessment, from files to results. This is the whole graph; read it top to bottom."""

from fleetlife.core.basis import Request
from fleetlife.core.tables import Tables
from fleetlife.flows.runner import Runner
from fleetlife.tasks import (
    condition,
    decisions,
    drift,
    intake,
    life_data,
    repairable,
    service,
    wearout,
    workspace,
)


def assessment(run: Runner, request: Request) -> Tables:
    declared = run(workspace.read_settings, request)
    found = run(intake.find_files, declared)
    raw = run(intake.load_files, declared, found)
    basis = run(intake.complete_settings, declared, raw)
    inputs = run(intake.validate_inputs, basis, raw)

    operation = run(service.count_operating_time, basis, inputs)
    mtbf = run(service.estimate_mtbf, basis, operation)
    acceptance = run(repairable.judge_acceptance, basis, operation)
    ageing = run(repairable.measure_ageing, basis, operation)
    terms = run(repairable.estimate_service_life, basis, operation)
    repairs = run(repairable.forecast_repairs, basis, operation)

    lives = run(life_data.gather_lifetimes, basis, inputs, operation)
    survival = run(life_data.estimate_survival, basis, lives)
    laws = run(life_data.fit_life_laws, basis, lives)
    losses = run(life_data.forecast_lives, basis, lives, laws)
    replacement = run(life_data.plan_replacement, basis, lives, laws)

    readings = run(service.age_readings, basis, inputs, operation)
    index = run(condition.index_condition, basis, inputs, readings)
    paths = run(condition.predict_from_sensors, basis, readings, index)
    scores = run(condition.score_against_truth, basis, inputs, paths)
    drifts = run(drift.predict_from_inspections, basis, readings)

    wear = run(wearout.estimate_wearout, basis, readings)
    forced = run(wearout.evaluate_forced_tests, basis)

    remaining = run(decisions.pick_limiting_lives, basis, terms, losses, paths, drifts, wear)
    return run(
        decisions.gather,
        *(inputs, operation, mtbf, acceptance, ageing, terms, repairs),
        *(lives, survival, laws, losses, replacement),
        *(index, paths, scores, drifts, wear, forced, remaining),
    ).result()
