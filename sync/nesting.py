"""How deeply JSON is nested, found from its text: a parser would run out of stack before it could tell."""

import itertools
import re

MAX_DEPTH = 64
LEFT_OUT = "(nested too deeply)"

_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # +1 and -1, as signed bytes
_OTHERS = bytes(set(range(256)) - set(b'"[]{}'))


def too_deep(text: str) -> bool:
    """Whether lists and objects are nested more than MAX_DEPTH deep. Brackets in strings do not count."""
    marks = without_escapes(text).encode("ascii", "ignore").translate(_STEPS, _OTHERS)
    steps = b"".join(marks.replace(b'""', b"").split(b'"')[::2])
    return MAX_DEPTH + 1 in itertools.accumulate(memoryview(steps).cast("b"))


def pruned(text: str) -> str:
    """Valid JSON, with LEFT_OUT in place of each list or object that lies deeper than MAX_DEPTH."""
    if not too_deep(text):
        return text
    kept, start, depth = [], 0, 0
    for token in re.finditer(r'"[^"]*"|([\[{])|([\]}])', without_escapes(text)):
        if token[1]:
            depth += 1
            if depth == MAX_DEPTH + 1:
                kept.append(f'{text[start : token.start()]}"{LEFT_OUT}"')
        elif token[2]:
            if depth == MAX_DEPTH + 1:
                start = token.end()
            depth -= 1
    return "".join([*kept, text[start:]])


def without_escapes(text: str) -> str:
    """Text of the same length, in which every double quote that is left begins or ends a string."""
    return text.replace("\\\\", "__").replace('\\"', "__")
