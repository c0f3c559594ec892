import pytest

from sync.lab.db.connection import open_database
from tests.mosquitto import Mosquitto


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def engine(tmp_path):
    with open_database(tmp_path / "lab") as opened:
        yield opened
