"""Config files as text: their limits, what YAML misreads in them, and the line of a key."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from rvflow.core.errors import InputError
from rvflow.core.progress import log

MAX_BYTES, MAX_VALUES, MAX_DEPTH = 20_000_000, 2_000_000, 20
DEFAULT_FILE = Path("config", "config.yaml")
Keys = tuple[str | int, ...]

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TEXT_KEYS = {"label", "name", "symbol", "series", "detail", "benchmark", "published", "exchanges"}
_TEXT_KEYS |= {"assets", "basket", "factor", "symbols"}
_CODE_PAGES = ["gb18030", "big5", "cp932", "cp949", "cp1251", "cp1253", "cp1250", "cp1252"]


def check_size(config: Any) -> None:
    """Refuse a config that is huge or deeply nested, counting what its aliases expand to."""
    pending, count = [(config, 1)], 0
    while pending:
        value, depth = pending.pop()
        items = value.values() if isinstance(value, dict) else value
        if isinstance(value, dict | list | tuple):
            count += len(value)
            if depth > MAX_DEPTH or count > MAX_VALUES:
                raise InputError(
                    f"The config has over {MAX_VALUES:,} values or {MAX_DEPTH} levels. Check its "
                    "anchors and aliases, and name many files with a glob."
                )
            pending += [(item, depth + 1) for item in items]


@cache
def _legacy(data: bytes, path: Path) -> str:
    """Decode a file that is not Unicode, and say how if any key or value depends on it."""
    from charset_normalizer import from_bytes

    # Western text has its accented letters one or two at a time; other scripts have runs.
    has_runs = re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff][^\s]){3}", data)
    guess = from_bytes(data, cp_isolation=_CODE_PAGES).best() if has_runs else None
    encoding = guess.encoding if guess else "cp1252"
    text = data.decode(encoding, "replace")
    if not re.sub(r"(?m)(^|\s)#.*", "", text).isascii():
        log.warning(
            "Warning: %s is not UTF-8, and is read as %s. If a name or a label comes out wrong, "
            "save the file as UTF-8.",
            path,
            encoding,
        )
    return text


def _decoded(path: Path) -> str:
    from rvflow.sources.formats.text import marked_encoding  # it imports numpy

    data = path.read_bytes()
    try:
        return data.decode(marked_encoding(data[:1000]) or "utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError:
        return _legacy(data, path)


class ConfigFile:
    """A YAML or JSON config file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise InputError(f"There is no config file {path}. Check the name after --configfile.")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is over {MAX_BYTES:,} bytes. Name many files with a glob.")
        self._text = _decoded(path)
        try:
            self._check_depth()
            self._root = yaml.compose(self._text, _Loader)
        except yaml.YAMLError as error:
            problem = " ".join(str(error).replace('in "<unicode string>",', "at").split())
            if "nesting depth" in problem:
                problem = f"it is nested over {MAX_DEPTH} levels. Flatten it."
            mark = getattr(error, "problem_mark", None)
            lines = self._text.split("\n")
            if mark and re.match(" *\t", lines[min(mark.line, len(lines) - 1)]):
                problem = f"line {mark.line + 1} is indented with a tab. Use spaces."
            elif "\u00a0" in self._text or "```" in self._text:
                problem += ". It was perhaps pasted: remove its no-break spaces and ``` lines."
            raise InputError(f"{path} is not valid YAML: {problem}") from None

    def _check_depth(self) -> None:
        depth = 0
        for event in yaml.parse(self._text, _Loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise InputError(f"{self.path} is nested over {MAX_DEPTH} levels. Flatten it.")

    def values(self) -> dict[str, Any]:
        """Return the content, as `restore` corrects it."""
        try:
            content = yaml.load(self._text, _Loader)
        except (yaml.YAMLError, ValueError) as error:  # such as a date that does not exist
            raise InputError(f"{self.path} is not valid YAML: {error}") from None
        if not isinstance(content, dict):
            raise InputError(f"{self.path} must hold keys, such as 'series:' and 'studies:'.")
        check_size(content)
        return self.restore(content)

    def restore(self, config: dict[str, Any]) -> dict[str, Any]:
        """Give names and labels back the text that YAML turned into something else.

        Unquoted, `NO` is false and `0700` is 448. A key that stands twice is refused, since YAML
        would silently keep the last.
        """
        return self._restore(self._root, config, text=False)

    def _restore(self, node: yaml.Node | None, value: Any, text: bool, codes: bool = False) -> Any:
        """With `codes`, as under `where`, plain numbers stay numbers, and all else is text."""
        if isinstance(node, yaml.ScalarNode):
            text |= codes and (isinstance(value, bool) or bool(re.fullmatch(r"0\d+", node.value)))
            misread = text and not isinstance(value, str | dict | list | None)
            return node.value if misread and _parsed(node) == value else value
        if isinstance(node, yaml.SequenceNode) and isinstance(value, list):
            if len(node.value) != len(value):
                return value
            return [
                self._restore(n, v, text, codes) for n, v in zip(node.value, value, strict=True)
            ]
        if isinstance(node, yaml.MappingNode) and isinstance(value, dict):
            written = {_parsed(key): (key.value, item) for key, item in self._pairs(node)}
            restored = {}
            for key, item in value.items():
                name, item_node = written.get(key, (key, None))
                below = codes or name == "where"
                restored[name] = self._restore(item_node, item, name in _TEXT_KEYS, below)
            return restored
        return value

    def _pairs(self, node: yaml.MappingNode) -> Iterator[tuple[yaml.ScalarNode, yaml.Node]]:
        seen = set()
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value == "<<":
                continue
            if key.value in seen:
                where = f"{self.path}, line {key.start_mark.line + 1}"
                raise InputError(f"{where}: '{key.value}' stands twice. Remove or rename one.")
            seen.add(key.value)
            yield key, item

    def line(self, keys: Keys) -> tuple[int, int]:
        """Return how many of the keys the file has, and the line of the last of those."""
        node, found = self._root, (0, 0)
        for depth, key in enumerate(keys, 1):
            if isinstance(node, yaml.MappingNode):
                pair = next((p for p in node.value if p[0].value == str(key)), None)
            elif isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                pair = (node.value[key],) * 2 if key < len(node.value) else None
            else:
                pair = None
            if pair is None:
                break
            node, found = pair[1], (depth, pair[0].start_mark.line + 1)
        return found


def _parsed(node: yaml.ScalarNode) -> Any:
    if node.tag.endswith(":str"):
        return node.value
    return yaml.constructor.SafeConstructor().construct_object(node)


def place(keys: Keys, files: Sequence[ConfigFile]) -> str:
    """Return `file, line N: a.b[0].c` for the file that says most about these keys."""
    path = re.sub(r"\.\[", "[", ".".join(f"[{k}]" if isinstance(k, int) else k for k in keys))
    found = [(*file.line(keys), str(file.path)) for file in reversed(files)]
    depth, line, name = max(found, key=lambda item: item[0], default=(0, 0, ""))
    return f"{name}, line {line}: {path}" if depth else f"config: {path}" if path else "config"
