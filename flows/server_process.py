"""A Prefect server in a process of its own: `python -m ... PORT embedded|full`.

It ends when its standard input closes, so it outlives no parent, not even one that was killed.
"""

import os
import sys
import threading

from fleetlife.flows.start_up import start_lightly


def serve(port: int, embedded: bool) -> None:
    """The embedded server is the one that Prefect starts by itself: no UI and no scheduler."""
    start_lightly()
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    config = uvicorn.Config(
        create_app(ephemeral=embedded, final=True),
        host="127.0.0.1",
        port=port,
        log_level="error",
        timeout_keep_alive=get_current_settings().server.api.keepalive_timeout,
        timeout_graceful_shutdown=5,
    )
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # unbuffered: a held buffer would upset the exit
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    serve(int(sys.argv[1]), embedded=sys.argv[2] == "embedded")
