"""Whether a standard is good enough for the limit, judged from a worksheet alone."""

from edge.core.limits import inherit, limit_of
from edge.core.terms import ROOT_3, standard_parts
from sync.domain.results import ResultWarning
from sync.domain.worksheet import Item, Point, Worksheet
from sync.i18n import Catalogue, Text

_ = Catalogue("comparison")


def inadequate_standards(worksheet: Worksheet) -> list[ResultWarning]:
    """A warning for each item whose standard, at some point, may be wrong by over a third of the limit."""
    found: list[ResultWarning] = []
    for planned in worksheet["definition"]["items"]:
        item = worksheet["items"].get(planned["name"])
        if item and any(_is_inadequate(item, point) for point in item["points"]):
            words = _(
                "{item}: the standard's own error may exceed a third of the limit",
                item=Text.of(planned["label"]),
            ).label()
            found.append(
                {
                    "code": "standard-inadequate",
                    "message": words["en"],
                    "message_zh": words["zh"],
                    "item": planned["name"],
                }
            )
    return found


def _is_inadequate(item: Item, point: Point) -> bool:
    settings = item.copy()
    inherit(settings, point)
    applying: Point = {**settings, **point}  # type: ignore[typeddict-unknown-key]
    limit = limit_of(applying) if "nominal" in point and "standard" in applying else None
    if limit is None:
        return False
    bounded, certified = (u for _distribution, u in standard_parts(applying["standard"], point["nominal"]))
    return bool(bounded * ROOT_3 + 2 * certified > limit / 3)
