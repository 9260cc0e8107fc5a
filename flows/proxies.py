"""Keeping an office's proxy out of the way to servers that it cannot reach."""

import os
import urllib.request
from urllib.parse import urlsplit

_THIS_MACHINE = ["127.0.0.1", "localhost", "::1"]


def bypass_proxy(api: str | None) -> None:
    """Exempt this machine, and the server `api` if the system does, here and in child processes.

    Prefect's client would send even loopback requests to the proxy. On Windows and macOS it takes
    the system's proxy but not its list of exceptions, and any NO_PROXY hides that proxy.
    """
    proxies = urllib.request.getproxies()
    exempt = [each.strip() for each in proxies.pop("no", "").split(",") if each.strip()]
    if not proxies or "*" in exempt:
        return
    host = urlsplit(api or "").hostname
    exempt += [host] if host and urllib.request.proxy_bypass(host) else []
    for scheme, address in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", address)
    listed = ",".join(dict.fromkeys([*exempt, *_THIS_MACHINE]))
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = listed
