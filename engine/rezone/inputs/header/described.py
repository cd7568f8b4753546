"""What a table's codebooks say of its columns: each one's label, the publisher's table, and its universe."""

import re
from collections.abc import Sequence
from dataclasses import replace

from rezone.common.phrases import counted, listing
from rezone.inputs.opening.codebooks import Codebook
from rezone.inputs.opening.raw_table import RawTable
from rezone.table import ColumnFacts

# A line of NHGIS's: 'Table 2: Median Age' or '2. Median Age', 'Universe: Persons', or 'AJWCE001: Total'.
_TITLE = re.compile(r"(?:Table \d+:|\d+\.)\s+(?:\((\w+)\)\s+)?(.+)")
_FIELD = re.compile(r"(Universe|Source code|NHGIS code|[A-Z][A-Z0-9_]+):\s+(.+)")
_OF_A_MARGIN = re.compile(r"([A-Z]{2})?M\d{3}")  # after the table's code, and that of a breakdown
# The Census Bureau's labels may hold quotation marks that are not doubled, which a CSV reader would refuse.
_LABEL = re.compile(r'^"?([\w.]+)"?[,;\t] *"?(.*?)"?[,;\t\r]*$', re.M)
_NOTE = re.compile(r"^\W*(?:Table )?(Title|Universe)[ \t]*:[ \t]*(\S.*?)\s*$", re.I | re.M)
_ID_AND_TITLE = re.compile(r"\s*[A-Z0-9]+\.[A-Z0-9_]+[ \t]*[\r\n]+([^\r\n]+)")  # how older notes begin
_VARIABLE = re.compile(
    r"([A-Z]+\d+[A-Z]*)_\w*\d\w*|([A-Z]+\d{3}[A-Z]?)\d{3}"
)  # B19013_001E, and 2010's P012001
_MEASURE = re.compile(r"(?:\s*(?:Annotation of )?(?:Estimate|Margin of Error)?(?:!!|; ))?")
_STATISTIC = re.compile(r"median|mean|average|per capita|aggregate|gini|(lower|upper) .*quartile", re.I)


def described(table: RawTable, codebooks: Sequence[Codebook], name: str) -> RawTable:
    """The table with what its codebooks say, and a notice."""
    if not codebooks:
        return table
    said = _from_census(table, codebooks)
    for book in codebooks:
        if book.kind == "dictionary":
            said |= _from_nhgis(book.text)
    facts = {
        column: replace(about, headings=table.facts.get(column, about).headings)
        for column, about in said.items()
        if column in table.columns
    }
    books = listing(book.name for book in codebooks)
    notice = f"The labels of {counted(len(facts), 'column')} of {name} were taken from its codebook, {books}."
    if not facts:
        notice = f"{books} was not used, since it describes no column of {name}."
    return replace(table, facts=table.facts | facts, notices=[*table.notices, notice])


def _titled(label: str, title: str) -> str:
    """The label, with its table's title if it does not say what it is: 'Total', or 'Male' in a table of medians."""
    statistic = _STATISTIC.match(title)
    is_bare = label.strip(" :").lower() == "total" or (
        statistic and statistic[0].lower() not in label.lower()
    )
    return f"{title}: {label}" if title and is_bare else label


def _from_nhgis(text: str) -> dict[str, ColumnFacts]:
    """The dictionary lists the context fields, then each table's estimates, and then each table's margins."""
    found: dict[str, ColumnFacts] = {}
    table: dict[str, str] = {}
    tables: dict[str, dict[str, str]] = {}  # by NHGIS's code, with which their columns' names begin
    for line in map(str.strip, text.splitlines()):
        if title := _TITLE.fullmatch(line):
            table = {"title": title[2], "Source code": title[1] or ""}
            tables |= {title[1]: table} if title[1] else {}
        elif field := _FIELD.fullmatch(line):
            key, value = field.groups()
            if key == "NHGIS code":
                tables[value] = table
            elif not key.isupper():
                table[key] = value
            elif code := max(filter(key.startswith, tables), key=len, default=""):
                about = tables[code]
                label = _titled(value, about.get("title", ""))
                if _OF_A_MARGIN.fullmatch(key.removeprefix(code)):
                    label = f"Margin of error: {label}"
                group, universe = about.get("Source code") or code, about.get("Universe", "")
                found[key] = ColumnFacts(label, group=group, universe=universe)
            else:
                found[key] = ColumnFacts(value)
    return found


def _from_census(table: RawTable, codebooks: Sequence[Codebook]) -> dict[str, ColumnFacts]:
    """The metadata give the labels, as the table's second row may too. The notes give the title and the universe."""
    labels, notes = dict[str, str](), dict[str, str]()
    for book in codebooks:
        if book.kind == "labels":
            labels |= {column: label.replace('""', '"') for column, label in _LABEL.findall(book.text)}
        elif book.kind == "notes":
            notes = {key.lower(): value for key, value in reversed(_NOTE.findall(book.text))}
            if older := _ID_AND_TITLE.match(book.text):
                notes.setdefault("title", older[1].strip())
    if not labels and not notes:
        return {}
    universe = notes.get("universe", "")
    found = {}
    for column, label in (labels | {column: about.label for column, about in table.facts.items()}).items():
        found[column] = ColumnFacts(label)
        if variable := _VARIABLE.fullmatch(column):
            words = _MEASURE.sub("", label, 1)
            found[column] = ColumnFacts(
                label.removesuffix(words) + _titled(words, notes.get("title", "")),
                group=variable[1] or variable[2],
                universe="" if universe.lower() == "none" else universe,
            )
    return found
