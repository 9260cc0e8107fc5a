import polars as pl
import pytest

from fleetlife.core.store.announced import Announced

SERVER, EMBEDDED = "http://127.0.0.1:4200/api", None


@pytest.fixture
def send(tmp_path):
    """Announce `{unit: action}`, where "later" is not urgent. Gives the units that were sent."""
    (tmp_path / "fleet.store").mkdir()

    def send(actions, server=SERVER):
        rows = [
            ("", unit, "withdraw" if action == "later" else action, action != "later")
            for unit, action in actions.items()
        ]
        frame = pl.DataFrame(rows, ["asset_type", "asset_id", "action", "urgent"], orient="row")
        announced = Announced(tmp_path, server, frame)
        announced.record()
        return announced.unsent["asset_id"].to_list()

    return send


def test_an_action_is_sent_again_only_if_it_grows_graver_or_returns(send):
    assert send({"007": "inspect", 'насос,"2"': "withdraw", "c": "later"}) == ["007", 'насос,"2"']
    assert send({"007": "inspect", 'насос,"2"': "inspect", "c": "withdraw"}) == ["c"]
    assert send({"007": "withdraw", 'насос,"2"': "withdraw", "c": "later"}) == ["007"]
    assert send({"007": "withdraw", "c": "withdraw"}) == ["c"]


def test_an_embedded_server_takes_no_alert_from_a_lasting_one(send):
    both = {"a": "withdraw", "b": "withdraw"}
    assert send({"a": "withdraw"}) == ["a"]
    assert send(both, EMBEDDED) == ["b"]
    assert send(both, EMBEDDED) == []
    assert send(both) == ["b"]
    assert send(both, "http://127.0.0.1:4300/api") == ["a", "b"]


@pytest.mark.parametrize("left", [b"", b"\xff\x00noise\n1,2"])
def test_a_damaged_record_sends_all_again(send, tmp_path, caplog, left):
    send({"a": "withdraw"})
    (tmp_path / "fleet.store" / "announced.csv").write_bytes(left)
    assert send({"a": "withdraw"}) == ["a"]
    assert "damaged" in caplog.text
