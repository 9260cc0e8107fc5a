"""The assessment without Prefect."""

from fleetlife.core.context import Request
from fleetlife.core.outcome import Outcome
from fleetlife.core.report.text.alerts import log_alerts
from fleetlife.flows.assessment import assessment
from fleetlife.flows.cluster import dask_cluster
from fleetlife.flows.runner import Runner


def run_directly(request: Request, dask: str | None = None) -> Outcome:
    with dask_cluster(dask) as cluster:
        outcome = assessment(Runner(cluster=cluster), request)
    log_alerts(outcome)
    return outcome
