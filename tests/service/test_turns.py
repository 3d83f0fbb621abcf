import threading

import pytest

from inkmoment.errors import AbandonedError
from inkmoment.service.turns import Claim, Turns


class Stage:
    """Claims whose steps are noted. `hold` keeps its turn until the test opens the gate."""

    def __init__(self):
        self.turns, self.steps, self.gate = Turns(memory=100), [], threading.Event()

    def hold(self, claim):
        def work():
            assert self.gate.wait(60)
            self.steps.append("held")

        return self.turns.submit(claim, work)

    def note(self, name, claim):
        return self.turns.submit(claim, lambda: self.steps.append(name))

    def finish(self, *futures):
        self.gate.set()
        for future in futures:
            future.result(60)
        return self.steps


@pytest.fixture
def stage():
    yield (own := Stage())
    own.gate.set()


def test_claims_run_together_only_while_their_memory_fits(stage):
    held = stage.hold(Claim(1, memory=60))
    stage.note("fits", Claim(1, memory=40)).result(60)
    waiting = stage.note("does not", Claim(1, memory=41))
    assert stage.finish(held, waiting) == ["fits", "held", "does not"]


def test_a_claim_beyond_the_memory_runs_alone_and_is_not_overtaken_by_later_ones(stage):
    held = stage.hold(Claim(1, memory=10))
    large, later = stage.note("large", Claim(1, memory=500)), stage.note("later", Claim(1, 10))
    assert stage.finish(held, large, later) == ["held", "large", "later"]


def test_the_shortest_goes_first(stage):
    held = stage.hold(Claim(1, memory=100))
    waiting = [stage.note(seconds, Claim(seconds, memory=100)) for seconds in (300, 100, 200)]
    assert stage.finish(held, *waiting) == ["held", 100, 200, 300]


def test_a_running_claim_gives_way_to_shorter_ones_only(stage):
    claim = Claim(200, memory=100)

    def work():
        assert stage.gate.wait(60)
        stage.turns.give_way(claim)
        stage.steps.append(200)

    running = stage.turns.submit(claim, work)
    waiting = [stage.note(seconds, Claim(seconds, memory=100)) for seconds in (300, 100)]
    assert stage.finish(running, *waiting) == [100, 200, 300]


def test_an_abandoned_claim_ends_without_waiting_for_its_turn(stage):
    held, claim = stage.hold(Claim(1, memory=100)), Claim(1, memory=100)
    waiting = stage.note("abandoned", claim)
    stage.turns.abandon(claim)
    with pytest.raises(AbandonedError):
        waiting.result(60)
    assert stage.finish(held) == ["held"]
