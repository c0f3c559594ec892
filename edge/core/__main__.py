"""micropython -m edge.core RESOLVED.json"""

from edge.core.evaluation import evaluate
from edge.core.shim import gc, json, sys


def main() -> int:
    """Prints the outcome as JSON, and gives the exit status."""
    if len(sys.argv) != 2:
        print("usage: micropython -m edge.core RESOLVED.json", file=sys.stderr)
        return 2
    path = sys.argv[1]
    if hasattr(gc, "threshold"):
        gc.threshold(4096)  # MicroPython collects only when full, by which time its heap is in fragments
    try:
        with open(path, "rb") as file:
            outcome = evaluate(json.load(file))
    except (OSError, ValueError) as error:
        print(f"{path}: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(f"{path}: too large for this heap; split it, or raise -X heapsize", file=sys.stderr)
        return 1
    except (ArithmeticError, AttributeError, ImportError, LookupError, TypeError):
        print(f"{path}: not a resolved worksheet; make one with calrig evaluate --resolved", file=sys.stderr)
        return 2
    json.dump(outcome, sys.stdout)
    print()
    return 0


sys.exit(main())
