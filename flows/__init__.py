"""The assessment as a flow, the runners that execute it, and its schedule.

Only `assess_workspace` is public: the entry point for `prefect deploy`.
"""

import os
from typing import Any

# Prefect reads these when it is imported, and every import of it comes after this package's.
_PREFECT_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",  # without it the server still calls home
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
for _name, _value in _PREFECT_DEFAULTS.items():
    os.environ.setdefault(_name, _value)


def __getattr__(name: str) -> Any:
    if name != "assess_workspace":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fleetlife.flows.prefect_flow import assess_workspace  # `--direct` must not import Prefect

    return assess_workspace
