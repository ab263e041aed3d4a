"""Writes the parts of pages that come from the code: `python docs/generate.py [PAGE ...]`."""

import sys
from importlib import import_module
from pathlib import Path

DOCS = Path(__file__).parent
MARK = "<!-- Everything below is written by docs/generate.py. -->\n"
END = "<!-- End of what docs/generate.py writes. -->\n"
PAGES = (
    "reference/keys",
    "reference/commands",
    "reference/api",
    "reference/notices",
    "reference/conventions",
    "guide/upgrading",
    "methods/modal",
    "development/architecture",
    "methods/validation",
)
# These take minutes each, and are written only when they are named.
MEASURED_PAGES = (
    "methods/frames",
    "methods/reliability",
    "guide/biaxial-study",
    "guide/pushover",
    "methods/standard-errors",
    "methods/time-step",
)


def page(name: str) -> str:
    """The page's own introduction, its generated part, and whatever it has of its own after that."""
    introduction, _, rest = (DOCS / f"{name}.md").read_text(encoding="utf-8").partition(MARK)
    _, end, closing = rest.partition(END)
    blocks = import_module(f"generators.{Path(name).name.replace('-', '_')}").blocks()
    return introduction + MARK + "".join(f"\n{block}\n" for block in blocks) + (end and f"\n{end}{closing}")


if __name__ == "__main__":
    for wanted in sys.argv[1:] or PAGES:
        if wanted not in (*PAGES, *MEASURED_PAGES):
            sys.exit(f"Choose from: {', '.join((*PAGES, *MEASURED_PAGES))}.")
        (DOCS / f"{wanted}.md").write_text(page(wanted), encoding="utf-8")
