"""Reads the dashboard's pages as a person would: text, tables and the figures behind charts."""

import json
from dataclasses import dataclass, field
from decimal import Decimal
from html.parser import HTMLParser

from starlette.testclient import TestClient

from evfc.dashboard.app import create_app
from evfc.home import Home

_UNCLOSED = {"meta", "link", "img", "input"}


@dataclass
class Element:
    tag: str
    attributes: dict = field(default_factory=dict)
    children: list = field(default_factory=list)

    def all(self, tag=None):
        for child in self.children:
            if isinstance(child, Element):
                if tag in (None, child.tag):
                    yield child
                yield from child.all(tag)

    def __getitem__(self, element_id):
        (found,) = (one for one in self.all() if one.attributes.get("id") == element_id)
        return found

    @property
    def text(self):
        parts = (
            child if isinstance(child, str) else child.text
            for child in self.children
            if isinstance(child, str) or child.tag not in ("script", "style")
        )
        return " ".join(" ".join(parts).split())

    @property
    def rows(self):
        """Of a table, without its heading."""
        rows = (row for body in self.all("tbody") for row in body.all("tr"))
        return [[cell.text for cell in row.all() if cell.tag in ("td", "th")] for row in rows]

    def link(self, text):
        return next(one.attributes["href"] for one in self.all("a") if one.text == text)

    def traces(self, title):
        (figure,) = (one for one in self.all("figure") if next(one.all("h3")).text == title)
        data = json.loads(next(figure.all("script")).children[0])["data"]
        return {trace["name"]: dict(zip(trace["x"], trace["y"], strict=True)) for trace in data}


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document")]

    def handle_starttag(self, tag, attributes):
        element = Element(tag, dict(attributes))
        self.open[-1].children.append(element)
        if tag not in _UNCLOSED:
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def parse(html):
    parser = _Parser()
    parser.feed(html)
    (document,) = parser.open
    return document


def client(home):
    """With no login: who may ask is tested in a real Airflow."""
    return TestClient(create_app(lambda: None, lambda: Home.open(home.root, home.now)))


def get(home, path, expect=200):
    answer = client(home).get(path)
    assert answer.status_code == expect, answer.text[-1500:]
    return answer


def page(home, path, expect=200):
    return parse(get(home, path, expect).text)


def amount(text):
    return Decimal(text.replace("$", "").replace(",", ""))
