"""A form that someone has open: what a browser would send from it."""

from html.parser import HTMLParser


class _Forms(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found, self._select, self._textarea = {}, None, None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, kind = given.get("name"), given.get("type")
        if tag == "form":
            self._fields = self.found.setdefault(given.get("action", "").split("?")[0], {})
        elif tag == "input" and name and kind != "file":
            if kind not in ("checkbox", "radio") or "checked" in given:
                self._fields[name] = given.get("value", "on" if kind == "checkbox" else "")
        elif tag == "select":
            self._select = name
        elif tag == "option" and "selected" in given:
            self._fields[self._select] = given.get("value")
        elif tag == "textarea":
            self._textarea, self._fields[name] = name, ""

    def handle_data(self, data):
        if self._textarea:
            self._fields[self._textarea] += data.replace("\n", "\r\n")

    def handle_endtag(self, tag):
        self._textarea = None


class OpenForm:
    """Of a `Caller`, on `page` if that is not the form's own address."""

    def __init__(self, caller, address, page=None):
        self._client, self._address = caller.client, address
        self._headers = {"Cookie": f"cutwatch_session={caller.cookie}"}
        shown = self._client.get(page or address, headers=self._headers)
        assert shown.status_code == 200, address
        self._read(shown)

    def _read(self, page):
        forms = _Forms(page.text).found
        self.fields = forms.get(self._address.split("?")[0]) or forms.get("")

    def send(self, **typed):
        """If the form comes back, it is the one that is open."""
        file = typed.pop("file", None)
        response = self._client.post(
            self._address,
            data=self.fields | typed,
            files=file and {"file": ("file.csv", file)},
            headers=self._headers,
            follow_redirects=False,
        )
        self._read(response)
        return response
