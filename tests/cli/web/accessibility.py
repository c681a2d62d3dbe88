"""axe-core, on pages in real Chromium."""

from functools import cache
from importlib.resources import files

# It would fetch the style sheet again, which the pages' security policy forbids.
_RUN = """async () => {
    const found = await axe.run({preload: false, resultTypes: ["violations"]});
    const faults = found.violations
        .filter(fault => ["serious", "critical"].includes(fault.impact))
        .map(fault => `${fault.id}: ${fault.nodes[0].html.slice(0, 160)}`);
    const page = document.documentElement;
    return page.scrollWidth > page.clientWidth ? [...faults, "wider than the window"] : faults;
}"""
_SHOW = """html => {
    const other = new DOMParser().parseFromString(html, "text/html");
    document.title = other.title;
    document.body.replaceWith(other.body);
    for (const folded of document.querySelectorAll("details:not(.when)")) folded.open = true;
}"""


@cache
def _axe():
    return (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")


class Inspector:
    """One tab with axe-core and the style sheet loaded, which is shown one page after another."""

    def __init__(self, context, address):
        self._tab = context.new_page()
        self._tab.goto(address)
        self._tab.evaluate(_axe())

    def faults(self, html):
        """The serious and critical ones."""
        self._tab.evaluate(_SHOW, html)
        return self._tab.evaluate(_RUN)
