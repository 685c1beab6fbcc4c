"""Finds the application's pages by following their links."""

import html
import re
from urllib.parse import parse_qsl, urljoin, urlsplit

from app import routes

_FILE = re.compile(r"^/static/|\.(csv|xlsx|pdf|zip)($|\?)")
PAGE_ROUTES = [route for router in routes.PAGE_ROUTERS for route in router.routes]
_PATTERNS = [re.compile(re.sub(r"{.*?}", "[^/]+", route.path)) for route in PAGE_ROUTES]


def kind_of(address):
    """Its route and the names of its parameters."""
    parts = urlsplit(address)
    route = next((each for each in _PATTERNS if each.fullmatch(parts.path)), parts.path)
    return route, frozenset(name for name, _ in parse_qsl(parts.query))


def crawl(client, start="/", *, same, files=True):
    """Every page that links lead to, but only the first of those that are the `same`."""
    pages, seen, waiting = {}, set(), [start]
    while waiting:
        address = waiting.pop(0)
        if same(address) in seen or (not files and _FILE.search(address)):
            continue
        seen.add(same(address))
        response = client.get(address, follow_redirects=True)
        assert response.status_code == 200, address
        if "text/html" in response.headers["content-type"]:
            pages[address] = response.text
            links = re.findall(r'(?:href|src|hx-get)="([/?][^"#]*)', response.text)
            waiting += [urljoin(address, html.unescape(link)) for link in links]
    return pages


def one_of_each_kind(client, start="/"):
    return crawl(client, start, same=kind_of, files=False)


def one_of_each_route(client, start="/"):
    return crawl(client, start, same=lambda address: kind_of(address)[0], files=False)
