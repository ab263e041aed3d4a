"""Every notice that the source declares."""

from collections.abc import Iterator
from importlib import import_module

from generators.shared import ROOT, table
from windbook.solvers.base.notices import NoticeKind


def blocks() -> Iterator[str]:
    kinds: dict[str, NoticeKind] = {}
    for path in sorted(
        path for layer in ("api", "queries", "solvers", "tracker") for path in (ROOT / layer).rglob("*.py")
    ):
        if "NoticeKind(" in path.read_text(encoding="utf-8"):
            module = import_module(".".join(["windbook", *path.relative_to(ROOT).with_suffix("").parts]))
            for kind in vars(module).values():
                if isinstance(kind, NoticeKind) and kinds.setdefault(kind.code, kind) != kind:
                    raise ValueError(f"the notice {kind.code} is declared twice")
    yield table(
        ("Code", "What it means", "What to do"),
        ([f"`{name}`", kind.meaning, kind.remedy] for name, kind in sorted(kinds.items())),
    )
