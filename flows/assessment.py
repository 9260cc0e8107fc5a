"""The assessment, from files to published results. This is the whole graph; read it downwards.

`run(step, ...)` starts a step once the steps among its arguments are done, so those that do not
depend on each other run at once. Under Prefect each is a task; `--direct` only changes the runner.
"""

from fleetlife.core.basis import Request
from fleetlife.core.outcome import Outcome
from fleetlife.core.store.draft import open_draft
from fleetlife.flows.runner import Runner
from fleetlife.tasks import (
    condition,
    decisions,
    drift,
    intake,
    life_data,
    repairable,
    report,
    service,
    store,
    wearout,
    workspace,
)


def assessment(run: Runner, request: Request) -> Outcome:
    declared = run(workspace.read_settings, request).result()

    # Everything is written to a private draft. Users see nothing of it until the last step.
    with open_draft(request.results, request.folder) as opened, run:
        draft = run(store.prepare_tables, opened)

        # Files, to raw text, to typed and validated inputs.
        found = run(intake.find_files, declared)
        raw = run(intake.load_files, declared, found)
        raw_stored = run(store.store_raw_text, draft, raw)
        basis = run(intake.complete_settings, declared, raw)
        inputs = run(intake.validate_inputs, basis, raw)
        del raw  # a large fleet's text is worth freeing as soon as those steps are done

        # How long each unit ran.
        operation = run(service.count_operating_time, basis, inputs)
        records_stored = run(store.store_records, draft, inputs, operation)

        # Each unit's remaining life: from its type's failures or lifetimes,
        terms = run(repairable.estimate_service_life, basis, operation)
        lives = run(life_data.gather_lifetimes, basis, inputs, operation)
        laws = run(life_data.fit_life_laws, basis, lives)
        losses = run(life_data.forecast_lives, basis, lives, laws)

        # and from its own sensors, inspections or wear-out. The shortest is recommended.
        readings = run(service.age_readings, basis, inputs, operation)
        index = run(condition.index_condition, basis, inputs, readings)
        paths = run(condition.predict_from_sensors, basis, readings, index)
        drifts = run(drift.predict_from_inspections, basis, readings)
        wear = run(wearout.estimate_wearout, basis, readings)
        remaining = run(decisions.pick_limiting_lives, terms, losses, paths, drifts, wear)
        lives_stored = run(store.store_lives, draft, remaining)

        # What the records say of each type. Only the scoring step sees a supplied truth.
        mtbf = run(service.estimate_mtbf, basis, inputs, operation)
        acceptance = run(repairable.judge_acceptance, basis, operation)
        ageing = run(repairable.measure_ageing, basis, operation)
        repairs = run(repairable.forecast_repairs, basis, operation)
        survival = run(life_data.estimate_survival, basis, lives)
        replacement = run(life_data.plan_replacement, basis, lives, laws)
        forced = run(wearout.evaluate_forced_tests, basis)
        scores = run(condition.score_against_truth, basis, inputs, paths)

        # What to do, and what moved.
        figures = run(
            decisions.gather_figures,
            *(inputs, operation, mtbf, acceptance, ageing, terms, repairs),
            *(lives, survival, laws, losses, replacement),
            *(readings, index, paths, scores, drifts, wear, forced, remaining),
        )
        past = run(store.recall_previous_run, draft)
        actions = run(decisions.rank_actions, basis, figures, past)
        changes = run(decisions.find_changes, figures, actions, past)

        results = run(store.record_run, basis, draft, figures, actions, changes)
        results_stored = run(store.store_results, draft, results)
        page = run(report.draw_report, basis, results, past)
        stored = (raw_stored, records_stored, lives_stored, results_stored)
        return run(store.publish, basis, draft, results, page, run.timings, *stored).result()
