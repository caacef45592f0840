"""Reads what an HTML report holds."""

from html.parser import HTMLParser

HOSTILE = '=<script>alert("x")<b>$\\frac{$&amp;'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += data

    def has_in_order(self, *parts):
        places = [self.text.index(part) for part in parts]
        return places == sorted(places)
