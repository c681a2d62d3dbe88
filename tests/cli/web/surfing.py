"""A browser without a window: it follows links, and sends forms as a real one would."""

from html.parser import HTMLParser

import httpx

from tests.cli.web.serving import _UNUSED_TLS, words


class _Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.buttons, self.links, self._open, self._text = {}, {}, None, ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self._form, self._values = given, {}
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and self._select:
            if "selected" in given or self._select not in self._values:
                self._values[self._select] = given["value"]
        elif tag == "input" and given.get("type") == "checkbox":
            self._values[given["name"]] = "on" if "checked" in given else None
        elif tag == "input":
            self._values[given["name"]] = None if given.get("type") == "file" else given["value"]
        elif tag == "datalist":
            self._select = None
        elif tag in ("a", "button"):
            self._open, self._text = given, ""

    def handle_data(self, text):
        self._text += text

    def handle_endtag(self, tag):
        if tag == "a":
            self.links.setdefault(self._text.strip(), self._open["href"])
        elif tag == "button":
            own = {self._open["name"]: self._open["value"]} if "name" in self._open else {}
            self.buttons.setdefault(self._text.strip(), (self._form, self._values, own))


class Surfer:
    """`text` is what the last page says. A field that the page lacks cannot be filled in."""

    def __init__(self, link):
        origin = str(httpx.URL(link).join("/"))
        self.client = httpx.Client(
            base_url=origin, follow_redirects=True, trust_env=False, verify=_UNUSED_TLS, timeout=60
        )
        self.go(link)

    def close(self):
        self.client.close()

    def _show(self, response):
        assert response.status_code < 500, words(response)
        self.response, self.text, self._page = response, words(response), _Page(response.text)
        return self.text

    def go(self, address):
        return self._show(self.client.get(address))

    def follow(self, label):
        assert label in self._page.links, self.text
        return self.go(self._page.links[label])

    def values(self, button):
        return self._page.buttons[button][1]

    def press(self, button, typed=None, **more):
        """A pair of a name and bytes is a file."""
        assert button in self._page.buttons, self.text
        form, values, own = self._page.buttons[button]
        typed = (typed or {}) | more
        assert typed.keys() <= values.keys(), self.text
        sent = {name: value for name, value in (values | typed | own).items() if value is not None}
        files = {name: sent.pop(name) for name in list(sent) if isinstance(sent[name], tuple)}
        if form.get("method") != "post":
            return self._show(self.client.get(form["action"], params=sent))
        return self._show(self.client.post(form["action"], data=sent, files=files or None))
