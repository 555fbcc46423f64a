"""A command's results as CSV tables that are safe to open in a spreadsheet."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from quadrat.core.errors import InputError
from quadrat.core.files import check_output, replacing
from quadrat.core.text import printable

__all__ = ["check_tables", "write_tables"]

_Rows = list[dict[str, Any]]
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20](?!\d+(\.\d+)?$)")
# What a single file holds: the first of these that the command gives.
_MAIN = (
    "comparison",
    "verdicts",
    "model",
    "census-fits",
    "scores",
    "enrichment",
    "scan",
    "distances",
)


def check_tables(target: Path, inputs: list[Path]) -> None:
    """A name that ends in .csv is one file; any other is a folder."""
    if target.suffix.lower() == ".csv" or not target.exists():
        check_output(target, inputs)
        if target.resolve() in [path.resolve() for path in inputs]:
            raise InputError(f"{printable(target)} is named twice; give each output its own name.")
    elif not target.is_dir():
        raise InputError(f"{printable(target)} is no folder; give one, or a name ending in .csv.")


def write_tables(data: dict[str, Any], target: Path, inputs: list[Path]) -> list[Path]:
    tables = _tables(data)
    files = {target / f"{name}.csv": rows for name, rows in tables.items()}
    if target.suffix.lower() == ".csv":
        main = next(name for start in _MAIN for name in tables if name.startswith(start))
        files = {target: tables[main]}
    elif not target.exists():
        try:
            target.mkdir()
        except OSError as error:
            raise InputError(
                f"Cannot make {printable(target)} ({error.strerror}); choose another."
            ) from None
    for path in files:  # so that a refusal leaves none of them written
        check_output(path, inputs)
    for path, rows in files.items():
        text, names = io.StringIO(), list(dict.fromkeys(key for row in rows for key in row))
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerows(
            map(_cell, cells) for cells in [names, *(map(row.get, names) for row in rows)]
        )
        with replacing(path, inputs) as stream:
            stream.write(text.getvalue().encode(errors="backslashreplace"))
    return list(files)


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    if isinstance(value, str):
        return "'" * bool(_FORMULA.match(value)) + printable(value)
    return value


def _tables(data: dict[str, Any]) -> dict[str, _Rows]:
    tables: dict[str, _Rows] = defaultdict(list)
    if "groups" in data:
        tables["comparison"] = data["comparison"]
        for group, own in data["groups"].items():
            for name, rows in _tables(own).items():
                tables[name] += [{"group": group} | row for row in rows]
        return tables
    if "verdict" in data:
        overall = data | {
            "type": "(all)",
            "points": data["input"]["points"],
            "p_adjusted": data["pvalue"],
        }
        tables["verdicts"] = [
            {key: each[key] for key in ("type", "points", "verdict", "pvalue", "p_adjusted")}
            | {key: finding.get(key) for key in ("direction", "scale", "ratio")}
            for each in [overall, *data["by_type"]]
            for finding in list[Any](each["findings"] or [{}])
        ]
    if model := data.get("model"):
        tables["model"] = [
            {"family": model["family"], "parameter": name, "estimate": value}
            | dict(zip(("lower", "upper"), model["intervals"].get(name, ()), strict=False))
            for name, value in model["params"].items()
        ]
    for key in [key for key in data if key not in ("input", "findings", "by_type")]:
        for name, rows in _within(key, data[key]):
            tables[name] += rows
    for each in data.get("by_type", ()):
        for name, rows in _within("by_type", each | {"findings": None}):
            tables[name] += [{"type": each["type"]} | row for row in rows]
    return tables


def _within(name: str, value: Any) -> Iterator[tuple[str, _Rows]]:
    """The tables in a part of the JSON: lists of records, and curves."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        yield name, [row for each in value for row in map(_flat, each.get("tests") or [each])]
    elif isinstance(value, dict) and isinstance(value.get("r"), list):
        columns = [key for key in ("r", "estimate", "theory", "lower", "upper") if key in value]
        curves = name.startswith("distances")  # g and G would be one file on Windows
        rows = zip(*(value[key] for key in columns), strict=True)
        named = {"function": value["name"]}
        yield (
            "distances" if curves else name,
            [named | dict(zip(columns, row, strict=True)) for row in rows],
        )
    elif isinstance(value, dict):
        for key, part in value.items():
            yield from _within(f"{name}-{key}", part)


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    """A record's single values, and those of its parameters."""
    values = row | (row.get("params") or {})
    return {key: value for key, value in values.items() if not isinstance(value, list | dict)}
