"""The assessment, from files to published results. This is the whole graph; read it downwards.

`run(step, ...)` starts a step once the steps among its arguments are done, so those that do not
depend on each other run at once. Under Prefect each is a task; `--direct` only changes the runner.
Each step declares the tables that it reads and writes, so a wrong argument fails before any runs.
"""

from fleetlife.core.context import Request
from fleetlife.core.outcome import Outcome
from fleetlife.core.store.draft import open_draft
from fleetlife.flows.runner import Runner
from fleetlife.tasks import (
    decisions,
    exposure,
    inspections,
    intake,
    life_data,
    readings,
    repairable,
    report,
    risk,
    sensors,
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
        stored = [run(store.store_raw_text, draft, raw)]
        context = run(intake.complete_settings, declared, raw)
        inputs = run(intake.validate_inputs, context, raw)
        del raw  # a large fleet's text is worth freeing as soon as those steps are done

        # How long each unit ran.
        operation = run(exposure.count_operating_time, context, inputs)
        stored.append(run(store.store_inputs, draft, inputs))

        # Which units will fail. It is the longest step of a large fleet, so it starts first.
        repairs = run(risk.forecast_repairs, context, operation)
        stored.append(run(store.store_operation, draft, operation))

        # Whether each logged type is good enough, and whether it ages.
        acceptance = run(repairable.judge_acceptance, context, operation)
        ageing = run(repairable.measure_ageing, context, operation)

        # Each unit's remaining life: from its type's failures or lifetimes,
        terms = run(repairable.estimate_service_life, context, operation)
        lives = run(life_data.gather_lifetimes, context, inputs, operation)
        laws = run(life_data.fit_life_laws, context, lives)
        survivors = run(life_data.forecast_lives, context, lives, laws)

        # and from its own sensors, inspections or wear-out. The shortest is recommended.
        placed = run(readings.age_readings, context, inputs, operation)
        index = run(sensors.index_condition, context, inputs, placed)
        paths = run(sensors.predict_from_sensors, context, placed, index)
        drifts = run(inspections.predict_from_inspections, context, placed)
        wear = run(wearout.estimate_wearout, context, placed)
        remaining = run(decisions.pick_limiting_lives, terms, survivors, paths, drifts, wear)
        stored.append(run(store.store_lives, draft, remaining))
        stored.append(run(store.store_risks, draft, repairs, survivors))

        # What the records say of each type. Only the scoring step sees a supplied truth.
        mtbf = run(exposure.estimate_mtbf, context, inputs, operation)
        survival = run(life_data.estimate_survival, context, lives)
        replacement = run(life_data.plan_replacement, context, lives, laws)
        forced = run(wearout.evaluate_forced_tests, context)
        scores = run(sensors.score_against_truth, context, inputs, paths)

        # What to do, and what moved.
        figures = run(
            decisions.gather_figures,
            *(inputs, operation, mtbf, acceptance, ageing, terms, repairs),
            *(lives, survival, laws, survivors, replacement),
            *(placed, index, paths, scores, drifts, wear, forced, remaining),
        )
        past = run(store.recall_previous_run, draft)
        actions = run(decisions.rank_actions, context, inputs, figures, past)
        advice = run(decisions.advise, context, inputs, figures, actions)
        changes = run(decisions.find_changes, figures, actions, past)

        results = run(store.record_run, context, draft, figures, actions, advice, changes)
        stored.append(run(store.store_results, draft, results))
        page = run(report.draw_report, context, results, past)
        return run(store.publish, context, draft, results, page, run.timings, *stored).result()
