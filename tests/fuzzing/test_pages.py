"""No form or query string ends in a server error."""

from collections import defaultdict
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

from app.web.openapi import examples
from tests.fuzzing.awkward import as_text, awkward_by_name
from tests.fuzzing.target import file_for, sample
from tests.support.pages import PAGE_ROUTES

# A stream that never ends, what calls an identity provider, and the routes that the API shares.
_LEFT_OUT = ("/changes", "/sign-in/sso", "/exports/", "/report.")


class Controls(HTMLParser):
    """A page's forms and links, as `(method, address, fields)`."""

    def __init__(self, address, text):
        super().__init__()
        self._address, self._fields, self._select = address, {}, None
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in ("a", "form"):
            target = urlsplit(urljoin(self._address, given.get("href") or given.get("action")))
            fields = dict(parse_qsl(target.query))
            if not target.netloc:
                self.found.append((given.get("method", "get").upper(), target.path, fields))
            self._fields = fields if tag == "form" else self._fields
        elif tag == "option" and self._select:
            if "selected" in given or not self._fields[self._select]:
                self._fields[self._select] = given.get("value", "")
        elif tag in ("input", "select", "textarea", "button") and "name" in given:
            self._select = given["name"] if tag == "select" else None
            self._fields.setdefault(given["name"], given.get("value", ""))
            if "required" in given and not given.get("value") and tag != "select":
                self._fields[given["name"]] = None


def controls_of_every_page(target):
    """The fields of each form and query, by method and address. None stands for a required one."""
    controls = defaultdict(dict)
    for route in sample(PAGE_ROUTES, 40):
        if "GET" not in route.methods or any(part in route.path for part in _LEFT_OUT):
            continue
        address = target.address(route.path)
        for parameter in route.dependant.query_params:
            names = getattr(parameter.field_info.annotation, "model_fields", [parameter.alias])
            controls["GET", address] |= dict.fromkeys(names, "")
        response = target.send("GET", address)
        if response and "text/html" in response.headers.get("content-type", ""):
            for method, action, fields in Controls(address, response.text).found:
                if not any(part in action for part in _LEFT_OUT):
                    controls[method, action] |= fields
    return controls


def awkward_requests(target):
    values_of = awkward_by_name(target.app.openapi())
    typical = {name: value for each in examples().values() for name, value in each.items()}
    typical |= target.known
    for (method, address), fields in controls_of_every_page(target).items():
        valid = {
            name: as_text(typical.get(name, "1")) if value is None else value
            for name, value in fields.items()
            if method == "POST" or value != ""
        }
        for name in sorted(fields.keys() - {"csrf_token", "file"}):
            for value in values_of(name):
                yield method, address, valid, {name: value}


def test_no_awkward_value_causes_a_server_error(target):
    for method, address, valid, awkward in sample(awkward_requests(target), 80):
        fields = valid | awkward
        options = {"params": fields}
        if method == "POST":
            options = {"data": fields | {"csrf_token": target.csrf_token}}
            if options["data"].pop("file", None) is not None:
                options["files"] = {"file": ("a.csv", file_for(address))}
        target.send(method, address, f"{awkward!a:.200}", **options)

    target.check(least_accepted=0.25)
