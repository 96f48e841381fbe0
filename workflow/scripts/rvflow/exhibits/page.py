"""Running exhibit builders, and writing their files and the manifest that lists them."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from rvflow.config.layout import MANIFEST
from rvflow.core.errors import InputError
from rvflow.core.files import write_json
from rvflow.exhibits.items import Exhibit, Figure, Finding, Statistic, Table, Unavailable
from rvflow.exhibits.render.tables import write_table
from rvflow.exhibits.wording import with_backticks


class Page:
    """The exhibits of a study, a series or the audit, in a folder with `tables/` and `figures/`."""

    def __init__(self, folder: Path, title: str, about: list[str], given: Any = ()) -> None:
        """`given` has the user's labels, in any nesting. Backticks in them are not read as code."""
        self.folder = folder
        self.statistics: list[Statistic] = []
        self.manifest: dict[str, Any] = {
            "title": title,
            "about": about,
            "findings": [],
            "exhibits": [],
            "left_out": [],
            "verbatim": with_backticks([title, given]),
        }
        for kind in ("tables", "figures"):
            (folder / kind).mkdir(parents=True, exist_ok=True)

    def add(
        self,
        exhibit: Exhibit,
        *arguments: Any,
        suffix: str = "",
        subject: str = "",
        caveat: str = "",
        remark: str = "",
    ) -> None:
        """Build an exhibit from `arguments`, or note why it is left out.

        `suffix` extends its file name and `subject` its title. `caveat` is printed on it, and
        `remark` ends its note.
        """
        title = f"{exhibit.title}: {subject}" if subject else exhibit.title
        heading = {"name": exhibit.name + suffix, "title": title, "source": exhibit.source}
        try:
            items = list(exhibit.build(*arguments))
        except (Unavailable, InputError) as reason:
            self.manifest["left_out"].append(heading | {"reason": str(reason)})
            return
        for item in items:
            if isinstance(item, Finding):
                self.manifest["findings"].append(asdict(item))
            elif isinstance(item, Statistic):
                self.statistics.append(replace(item, source=item.source or exhibit.source))
            else:
                self._write(replace(item, note=f"{item.note} {remark}".strip()), heading, caveat)

    def _write(self, item: Table | Figure, heading: dict[str, str], caveat: str) -> None:
        name, source = heading["name"], heading["source"]
        caption = heading["title"] + (f" (the paper's {source})" if source else "")
        entry: dict[str, Any] = heading | {"caption": caption, "caveat": caveat}
        entry["answers"] = item.answers
        if isinstance(item, Table):
            note = " ".join(filter(None, [item.note, caveat]))
            stem, verbatim = self.folder / "tables" / name, self.manifest["verbatim"]
            grid = write_table(stem, item, caption, note, caveat, verbatim)
            rows = [vars(row) | {"cells": [*map(vars, row.cells)]} for row in grid.rows]
            entry |= {"kind": "table", "note": note, "grid": vars(grid) | {"rows": rows}}
        else:
            from rvflow.exhibits.render.figures import write_figure

            zooms = write_figure(self.folder / "figures" / name, item.canvas, caveat)
            entry |= {"kind": "figure", "note": item.note, "zooms": zooms}
            entry["panels"] = len(item.canvas.axes)
        self.manifest["exhibits"].append(entry)

    def save(self) -> None:
        """Write the manifest."""
        write_json(self.folder / MANIFEST, self.manifest)
