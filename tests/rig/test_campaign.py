"""A small sample of the campaign of slips, and proof that it can find a wrong record."""

from edge.rig.scripts.kinds import setting
from tests.bench import slips


def test_no_slip_in_a_sample_leaves_a_wrong_record():
    days = len(slips.TASKS)
    outcomes, careful_counts, wrong = slips.campaign(days, slips_a_day=1)
    assert wrong == []
    assert sum(counts.total() for counts in outcomes.values()) == len(careful_counts) == days
    assert [counts["queries"] for counts in careful_counts.values()] == [0] * days


def test_the_campaign_finds_what_a_missing_query_lets_through(monkeypatch):
    task, seed = ("Mortar setting time",), 5
    careful = slips.session(task, seed)
    slip = [chance for chance in careful[0].chances if chance.name == "digit dropped"][-1]  # in a clock
    monkeypatch.setattr(setting, "_CLOCKS_AGREE", 1000)
    assert slips.outcome(*slips.session(task, seed, slip), *careful) == "wrong, silent"
