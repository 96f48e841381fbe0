"""The graph of the stages that made a set of results, laid out for drawing from top to bottom."""

from collections import Counter
from dataclasses import dataclass
from graphlib import TopologicalSorter

from rvflow.pipeline.archive import Archive, Record

WIDTH, BOX_WIDTH, BOX_HEIGHT, ROW_HEIGHT = 760, 158, 42, 82
RAW = "raw files"


@dataclass(frozen=True)
class Node:
    """A stage, and the centre of its box."""

    name: str
    caption: str
    x: float
    y: float


@dataclass(frozen=True)
class Drawing:
    """Boxes, SVG paths between them, and the height of the whole."""

    nodes: list[Node]
    edges: list[str]
    height: int


def stage(record: Record) -> str:
    """Return the stage of a record: its script, which the rules of all batches share."""
    return record["script"].removesuffix(".py")


def _parents(archive: Archive, records: list[Record]) -> dict[str, set[str]]:
    """Return each stage's direct parents, less those that it also reaches through another."""
    parents: dict[str, set[str]] = {}
    for record in records:
        makers = (archive.maker.get(file["path"]) for file in record["inputs"])
        sources = {stage(maker) if maker else RAW for maker in makers}
        parents.setdefault(stage(record), set()).update(sources - {stage(record)})
    ancestors: dict[str, set[str]] = {}
    for name in TopologicalSorter(
        {k: sorted(v) for k, v in sorted(parents.items())}
    ).static_order():
        indirect = {far for parent in parents.get(name, ()) for far in ancestors[parent]}
        ancestors[name] = indirect | parents.get(name, set())
        parents[name] = parents.get(name, set()) - indirect
    return {name: parents[name] for name in ancestors}


def draw(archive: Archive, records: list[Record]) -> Drawing:
    """Put each stage in the row above its earliest child, and near its parents."""
    parents = _parents(archive, records)
    rise = dict.fromkeys(parents, 0)
    for name in reversed(parents):
        for parent in parents[name]:
            rise[parent] = max(rise[parent], rise[name] + 1)
    files = Counter(stage(record) for record in records for _ in record["outputs"])
    files[RAW] = sum(name not in archive.maker for name in archive.raw_files(records))
    top = max(rise.values(), default=0)
    nodes: dict[str, Node] = {}

    def pull(name: str) -> tuple[float, str]:
        above = [nodes[parent].x for parent in parents[name]]
        return sum(above) / len(above) if above else WIDTH, name

    for row in range(top + 1):
        names = sorted((name for name in parents if rise[name] == top - row), key=pull)
        for at, name in enumerate(names):
            x, y = WIDTH * (at + 0.5) / len(names), ROW_HEIGHT * row + BOX_HEIGHT / 2 + 2
            nodes[name] = Node(name, f"{files[name]:,} file{'s' * (files[name] != 1)}", round(x), y)
    edges = []
    for name, sources in parents.items():
        for start, end in ((nodes[source], nodes[name]) for source in sorted(sources)):
            y0, y1 = start.y + BOX_HEIGHT / 2, end.y - BOX_HEIGHT / 2
            edges.append(f"M{start.x},{y0} C{start.x},{y1 - 10} {end.x},{y1 - 34} {end.x},{y1}")
    return Drawing(list(nodes.values()), edges, ROW_HEIGHT * top + BOX_HEIGHT + 4)
