"""Parses XML into elements that know their line number. Entities are refused."""

from dataclasses import dataclass, field

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from app.kit.errors import InputError

MAX_DEPTH = 10_000


@dataclass(slots=True, eq=False)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    line: int
    children: "list[Element]" = field(default_factory=list)
    text: list[str] = field(default_factory=list)


def parse_xml(file_name: str, text: str) -> Element:
    # Editors leave blank lines before the declaration, where XML allows none.
    body = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    builder = _ElementBuilder(file_name, skipped_lines)
    try:
        builder.parser.feed(body)
        builder.parser.close()
    except DefusedXmlException:
        raise InputError(f"{file_name} declares XML entities, which are not accepted") from None
    except ParseError as error:
        cause = str(error).partition(": line")[0]
        line = error.position[0] + skipped_lines
        raise InputError(f"{file_name}, line {line}: not well-formed XML: {cause}") from None
    return builder.open_elements[0].children[0]


class _ElementBuilder:
    def __init__(self, file_name: str, skipped_lines: int) -> None:
        self.file_name = file_name
        self.skipped_lines = skipped_lines
        self.open_elements = [Element("", {}, 0)]
        self.parser = DefusedXMLParser(target=self)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.parser.parser.CurrentLineNumber + self.skipped_lines
        if len(self.open_elements) > MAX_DEPTH:
            raise InputError(
                f"{self.file_name}, line {line}: elements are nested over {MAX_DEPTH:,} deep"
            )
        element = Element(tag.rpartition("}")[2], attributes, line)
        self.open_elements[-1].children.append(element)
        self.open_elements.append(element)

    def end(self, _tag: str) -> None:
        self.open_elements.pop()

    def data(self, text: str) -> None:
        self.open_elements[-1].text.append(text)
