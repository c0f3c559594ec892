"""Signing issued PDFs with the lab's key, and checking them."""

import warnings

# pyHanko imports DSA, which no key here uses, and the warning would land in `calrig verify`'s output.
warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")
