"""Every operation on a ledger, in any sequence, against the naive model.

A failure prints the requests that led to it, as Python.
"""

from collections import Counter
from random import Random

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.properties.pools import KINDS, LONG
from tests.properties.workload import ACTIONS, Treasurer

SEEDS = st.integers(0, 2**32)


def test_the_ledger_follows_the_model_through_any_sequence(new_location, tmp_path):
    class Machine(RuleBasedStateMachine):
        treasurer = None

        @initialize(kind=st.sampled_from(range(len(KINDS))), number=SEEDS)
        def create(self, kind, number):
            self.treasurer = Treasurer(new_location(), tmp_path, Random(number), kind)
            self.treasurer.begin()

        def generator(self, number):
            """Hypothesis favours a few numbers, which alone would repeat the same few requests."""
            return Random(f"{number} {len(self.treasurer.requests)}")

        @rule(number=SEEDS, action=st.sampled_from(list(ACTIONS)))
        def act(self, number, action):
            self.treasurer.act(action, self.generator(number))

        @rule(number=SEEDS)
        def act_as_usual(self, number):
            self.treasurer.work(2, self.generator(number))

        def teardown(self):
            if self.treasurer:
                try:
                    self.treasurer.finish()
                finally:
                    self.treasurer.twins.close()

    run_state_machine_as_test(
        seed(5)(Machine),
        settings=settings(
            max_examples=20 if LONG else 4,
            stateful_step_count=50 if LONG else 25,
            deadline=None,
            database=None,
            phases=[Phase.generate, Phase.shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        ),
    )


WORTH_REACHING = {
    *("add_member", "change_member", "undo_member_change", "amend_member", "leave", "void_member"),
    *("add_claim", "amend_claim", "void_claim", "recover", "void_recovery"),
    *("add_payment", "amend_payment", "void_payment", "import_file", "repeat"),
    *("accrue", "settle", "reopen", "renew", "shared again", "settled anew"),
    *("interest on fund", "interest on cash", "interest on account", "interest given back"),
    *("surplus by conditional-mean", "deficit by conditional-mean"),
    *("surplus by account", "deficit by account"),
    *("shared by density", "shared by point mass", "shared by expected-loss", "shared by equal"),
    "shared by nothing",
    *("rejoin", "forget_member", "erased", "edited detail caught"),
    *("amend_terms", "undid amend_terms", "undid import_file", "undid renew", "undid settle"),
    *("undid undo", "undid an earlier write", "refused: later writes rest on it"),
    *("refused: id taken", "refused: unknown id", "refused: in the future"),
    *("refused: claim without cover", "refused: more recovered than paid"),
    *("refused: period settled", "refused: settlement before maturity"),
}


def test_a_long_life_of_each_kind_of_pool_reaches_every_state(tmp_path):
    """Hypothesis chooses differently from one release to the next; these lives never change."""
    reached = Counter()
    for number in range(len(KINDS) * (4 if LONG else 1)):
        random = Random(number)
        treasurer = Treasurer(tmp_path / f"{number}.db", tmp_path, random, kind=number)
        try:
            treasurer.begin()
            treasurer.work(100 if LONG else 60, random)
            treasurer.finish()
        finally:
            treasurer.twins.close()
        reached += treasurer.twins.reached
    assert WORTH_REACHING - set(reached) == set()
