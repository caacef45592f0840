"""Tells the site's docstring reader that what ``Analysis`` makes on demand is not a method."""

import griffe


class LazyAttributes(griffe.Extension):
    def on_class_members(self, *, cls, **_):
        for name, member in list(cls.members.items()):
            decorators = [str(decorator.value) for decorator in getattr(member, "decorators", ())]
            if "_on_demand" in decorators:
                attribute = griffe.Attribute(name, docstring=member.docstring)
                attribute.labels.add("property")
                cls.set_member(name, attribute)
