"""A treasurer who follows links and fills in forms, as a browser without scripts would."""

from html.parser import HTMLParser

from tests.cli.web.serving import words


class _Page(HTMLParser):
    """The links and the forms in a page's main part."""

    def __init__(self, html):
        super().__init__()
        self.links, self.forms, self._open = [], [], None
        self.feed(html[html.index("<main") :])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append({})
        elif tag == "a":
            self.links.append([given["href"], ""])
        elif tag in ("select", "textarea"):
            self._name = given["name"]
        elif tag == "option" and self._name:
            if "selected" in given or self._name not in self.forms[-1]:
                self.forms[-1][self._name] = given["value"]
        elif tag in ("input", "button") and "name" in given:
            is_off = given.get("type") in ("checkbox", "radio") and "checked" not in given
            self.forms[-1][given["name"]] = "" if is_off else given.get("value", "on")
        if tag == "textarea":
            self.forms[-1][self._name] = ""
        self._name = self._name if tag in ("select", "option", "textarea") else None
        self._open = self._open if tag == "bdi" else tag

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, text):
        if self._open == "a":
            self.links[-1][1] += text
        elif self._open == "textarea":
            self.forms[-1][self._name] += text.replace("\n", "\r\n")


class Clicker:
    def __init__(self, served):
        self.pool, self.client = served.pool, served.signed_in(served.secrets["treasurer"])
        self.client.follow_redirects = True

    @property
    def words(self):
        return words(self.answer)

    @property
    def entries(self):
        return _Page(self.answer.text).forms[-1]

    def open(self, address, **query):
        self.answer = self.client.get(address, params=query or None)
        assert self.answer.status_code == 200, self.words
        return self

    def click(self, label, place=0):
        return self.open([a for a, text in _Page(self.answer.text).links if text == label][place])

    def _send(self, place, entries):
        form = _Page(self.answer.text).forms[place]
        assert entries.keys() <= form.keys(), form.keys()
        self.sent = self.answer.url.path, form | entries
        return self.resend()

    def resend(self):
        self.answer = self.client.post(self.sent[0], data=self.sent[1])
        return self

    def fill(self, **entries):
        """Asks for the effect, which must record nothing."""
        head = self.pool.head()
        self._send(-1, entries)
        assert self.pool.head() == head
        return self

    def confirm(self, **entries):
        assert "Nothing has been recorded yet" in self.words, self.words
        self._send(0, entries)
        assert self.answer.status_code == 200, self.words
        return self

    def record(self, **entries):
        self.fill(**entries).confirm()
        assert "See it in the books" in self.words, self.words
        return self
