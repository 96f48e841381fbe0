"""The graph of the stages that made a set of results, a stage a row."""

from collections import Counter
from dataclasses import dataclass
from graphlib import TopologicalSorter

from rvflow.pipeline.archive import Archive
from rvflow.pipeline.records import Record

WIDTH, BOX_WIDTH, BOX_HEIGHT, ROW_HEIGHT = 400, 230, 28, 46
RAW = "raw files"


@dataclass(frozen=True)
class Node:
    """A stage, the height of its box's centre, and the stages that it reads."""

    name: str
    caption: str
    y: float
    sources: list[str]


@dataclass(frozen=True)
class Drawing:
    """Boxes, SVG paths between them, and the height of the whole."""

    nodes: list[Node]
    edges: list[str]
    height: int


def stage(record: Record) -> str:
    """Return the stage of a record: its script."""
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


def _edge(start: Node, end: Node) -> str:
    """Join neighbours by a line, and others by an arc that passes to the right of all boxes."""
    rows = round((end.y - start.y) / ROW_HEIGHT)
    if rows == 1:
        return f"M{BOX_WIDTH / 2},{start.y + BOX_HEIGHT / 2} V{end.y - BOX_HEIGHT / 2}"
    far, y0, y1 = BOX_WIDTH + min(22 * rows, 210), start.y + 6, end.y - 6
    return f"M{BOX_WIDTH + 1},{y0} C{far},{y0} {far},{y1} {BOX_WIDTH + 1},{y1}"


def draw(archive: Archive, records: list[Record]) -> Drawing:
    """Order the stages by their longest path to a final one, which keeps the arcs short."""
    parents = _parents(archive, records)
    rise = dict.fromkeys(parents, 0)
    for name in reversed(parents):
        for parent in parents[name]:
            rise[parent] = max(rise[parent], rise[name] + 1)
    files = Counter(stage(record) for record in records for _ in record["outputs"])
    files[RAW] = sum(name not in archive.maker for name in archive.raw_files(records))
    nodes = {}
    for row, name in enumerate(sorted(parents, key=lambda name: (-rise[name], name))):
        count = f"{files[name]:,} file{'s' * (files[name] != 1)}"
        nodes[name] = Node(
            name, count, ROW_HEIGHT * row + BOX_HEIGHT / 2 + 1, sorted(parents[name])
        )
    edges = [_edge(nodes[source], node) for node in nodes.values() for source in node.sources]
    return Drawing(list(nodes.values()), edges, ROW_HEIGHT * len(nodes))
