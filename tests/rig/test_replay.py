"""Saved answers under a script that asks otherwise than the one that took them."""

import json

from edge.rig.session.entries import Moment
from edge.rig.session.prompts import OK, Choice, Number, Resumed
from edge.rig.session.replay import Session
from sync.i18n import Text

TITLE = Text.of("")


def now():
    return Moment(5.0, "1970-01-01T00:01:40.000Z", True)


def script(extra=False, doubt=lambda value: False):
    def run():
        values = []
        for repeat in (1, 2, 3):
            if extra and repeat == 2:
                yield Choice("extra", TITLE, options=[OK])
            about = {"item": "a", "point": 1, "repeat": repeat, "series": "x", "unit": "N"}
            id = f"a/1/{repeat}/x"
            while True:
                answer = yield Number(id, TITLE, about=about, unit="N", start=0, step=1, low=0, high=99)
                if not doubt(answer.value) or (yield Choice(id + "?", TITLE, options=[OK])).value == "keep":
                    break
            values.append(answer.value)
        return values

    return run


def saved(run, answers):
    progress = {}
    session = Session(run, progress, "first", now)
    for answer in answers:
        session.answer(answer)
    return json.loads(json.dumps(progress))


def test_a_new_prompt_costs_no_reading():
    session = Session(script(extra=True), saved(script(), [1, 2, 3]), "second", now)
    assert (session.prompt.id, session.behind) == ("extra", True)
    session.answer("ok")
    assert session.outcome == [1, 2, 3]


def test_a_vanished_prompt_costs_no_reading():
    assert Session(script(), saved(script(extra=True), [1, "ok", 2, 3]), "second", now).outcome == [1, 2, 3]


def test_a_new_query_redoes_only_its_reading():
    session = Session(script(doubt=lambda value: value > 9), saved(script(), [10, 2, 3]), "second", now)
    session.answer("redo")
    session.answer(1)
    assert session.outcome == [1, 2, 3]


def test_a_reading_given_up_at_a_query_does_not_return_when_the_query_goes():
    progress = saved(script(doubt=lambda value: value > 9), [1, 20, "redo", 30, "redo", 2, 3])
    session = Session(script(), progress, "second", now)
    assert session.outcome == [1, 2, 3]
    assert [each["value"] for each in session.evidence(set())] == [1, 20, 30, 2, 3]


def test_answers_and_resuming_carry_the_time_of_day():
    def run():
        answer = yield Choice("first", TITLE, options=[OK])
        try:
            yield Choice("second", TITLE, options=[OK], exits=("resumed",))
        except Resumed as resumed:
            return answer.wall, answer.trusted, resumed.at, resumed.wall, resumed.trusted

    later = Moment(1.0, "1970-01-01T01:00:00.000Z", False)
    assert Session(run, saved(run, ["ok"]), "second", lambda: later).outcome == (100, True, 1, 3600, False)
