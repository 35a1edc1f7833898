"""A browser without script, which fills in the page's real forms through Flask's test client."""

import io
from html.parser import HTMLParser

from werkzeug.datastructures import MultiDict

KEY = "a-key-that-is-only-for-tests"
PORT = 8765


class Screen(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.values, self.buttons, self.links, self.errors = html, MultiDict(), {}, {}, {}
        self._texts, self._open, self._error = [], None, None
        self.feed(html)
        self.text = " ".join("".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self._texts.append(" " * (tag not in ("a", "b")))
        if tag == "input" and given.get("type") != "file" and (given.get("type") != "checkbox" or "checked" in given):
            self.values.add(given["name"], given.get("value", ""))
        elif tag == "select":
            self._select, self._before = given["name"], self.values.getlist(given["name"])
        elif tag == "option" and ("selected" in given or self.values.getlist(self._select) == self._before):
            self.values.setlist(self._select, [*self._before, given["value"]])
        elif tag in ("button", "a", "textarea"):
            self._open = given, len(self._texts)
        elif given.get("class") == "error":
            self._error = given["id"].removesuffix("-error"), len(self._texts)

    def handle_data(self, data):
        self._texts.append(data)

    def handle_endtag(self, tag):
        if tag in ("button", "a", "textarea"):
            given, first = self._open
            text = "".join(self._texts[first:])
            if tag == "textarea":
                self.values[given["name"]] = text.removeprefix("\n")
            else:
                (self.links if tag == "a" else self.buttons).setdefault(given.get("aria-label", text), given)
        elif tag == "div" and self._error:
            self.errors[self._error[0]], self._error = "".join(self._texts[self._error[1] :]).strip(), None


class Visitor:
    def __init__(self, app):
        self.client = app.test_client()
        self.open(f"/?key={KEY}")

    def get(self, path):
        return self.client.get(path, base_url=f"http://localhost:{PORT}", follow_redirects=True, buffered=True)

    def open(self, path):
        return self._show(self.get(path))

    def follow(self, link):
        return self.open(self.screen.links[link]["href"])

    def download(self, link):
        return self.get(self.screen.links[link]["href"]).data

    def begin(self, day):
        return self._post("/drafts/", {"day": day})

    def press(self, label, **typed):
        """A path is uploaded. A dictionary fills the empty row for an outage."""
        button, values = self.screen.buttons[label], self.screen.values.copy()
        for name, value in typed.items():
            if isinstance(value, dict):
                for part, text in value.items():
                    values.setlist(f"{name}_{part}", [*values.getlist(f"{name}_{part}")[:-1], text])
            else:
                values[name] = (io.BytesIO(value.read_bytes()), value.name) if hasattr(value, "name") else value
        values[button["name"]] = button["value"]
        return self._post(self.path, values)

    def change_outage(self, row, **parts):
        for part, text in parts.items():
            texts = self.screen.values.getlist(f"outage_{part}")
            self.screen.values.setlist(f"outage_{part}", [*texts[:row], text, *texts[row + 1 :]])

    def outages(self):
        """Each row's unit, start and end."""
        return list(
            zip(*(self.screen.values.getlist(f"outage_{part}") for part in ("unit", "start", "end")), strict=True)
        )[:-1]

    def accept(self, label="Schedule", by="", **typed):
        assert self.press(label, **typed).errors == {}
        assert self.press("Accept", by=by).errors == {}
        return self.screen

    def _post(self, path, data):
        return self._show(self.client.post(path, data=data, base_url=f"http://localhost:{PORT}", follow_redirects=True))

    def _show(self, response):
        self.path, self.status, self.screen = response.request.path, response.status_code, Screen(response.text)
        return self.screen
