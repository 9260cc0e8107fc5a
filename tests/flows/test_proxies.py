"""The cases that the tests with a real server and proxy cannot show on Linux."""

import os
import urllib.request

import pytest

from fleetlife.flows.proxies import bypass_proxy

PROXY = "http://127.0.0.1:3128"


@pytest.fixture(autouse=True)
def bare_environment(monkeypatch):
    monkeypatch.setattr(os, "environ", {})


def test_a_system_proxy_stays_in_force_with_its_exception_for_the_server(monkeypatch):
    monkeypatch.setattr(urllib.request, "getproxies", lambda: {"https": PROXY})
    monkeypatch.setattr(urllib.request, "proxy_bypass", lambda host: host == "prefect.example")
    bypass_proxy("http://prefect.example:4200/api")
    assert urllib.request.getproxies_environment() == {
        "https": PROXY,
        "no": "prefect.example,127.0.0.1,localhost,::1",
    }


@pytest.mark.parametrize(
    ("before", "after"), [("*", "*"), ("a.example, ", "a.example,127.0.0.1,localhost,::1")]
)
def test_the_users_exceptions_are_kept(before, after):
    os.environ.update(HTTP_PROXY=PROXY, NO_PROXY=before)
    bypass_proxy("http://prefect.example:4200/api")
    assert urllib.request.getproxies_environment()["no"] == after
