import pytest
from werkzeug.security import generate_password_hash

from sync.lab import documents
from sync.lab.signing import issuing
from sync.lab.workflow import accounts
from tests.lab.desk import Desk
from tests.postgres import Postgres


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def quick_hashes(monkeypatch):
    monkeypatch.setattr(
        accounts, "generate_password_hash", lambda word, _: generate_password_hash(word, "scrypt:1024:1:1")
    )


@pytest.fixture
def quick_documents(monkeypatch):
    monkeypatch.setattr(documents, "render", lambda content, *kind: repr((content["number"], kind)).encode())
    monkeypatch.setattr(issuing, "with_signatures", lambda transaction, made, *rest: made)


@pytest.fixture
def desk(tmp_path, quick_hashes):
    with Desk(tmp_path) as desk:
        yield desk


@pytest.fixture(params=["sqlite", "postgresql"])
def either_desk(request, tmp_path, quick_hashes):
    url = request.getfixturevalue("postgres").database() if request.param == "postgresql" else None
    with Desk(tmp_path, url) as desk:
        yield desk
