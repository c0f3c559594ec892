"""Records of concrete cubes, judged against any lower limit."""

import copy

from edge.core.evaluation import evaluate
from tests.lab.desk import make_record


def cubes(least, serial="S-1", loads=((675, 675, 675),), decision="simple", **changes):
    worksheet = copy.deepcopy(make_record("concrete-cubes")["worksheet"])
    item = worksheet["items"]["strength"]
    item.pop("min", None)
    item |= {"side": 150, "points": [{"loads": list(each), "age": 28} for each in loads]}
    item |= {"min": least} if least else {}
    worksheet["instrument"], worksheet["report"]["decision"] = {"serial": serial}, decision
    outcome = evaluate(worksheet)
    found = {"worksheet": worksheet, "results": outcome["results"], "warnings": outcome["warnings"]}
    return make_record("concrete-cubes", **found | changes)
