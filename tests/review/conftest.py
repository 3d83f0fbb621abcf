import pytest


@pytest.fixture
def desk(server):
    """A server whose review queue is emptied after each test."""
    yield server
    server.empty_review_queue()
