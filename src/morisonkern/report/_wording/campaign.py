"""A campaign's results in sentences."""

from collections.abc import Iterator

from ..._base.errors import counted
from ...workflows import Campaign
from .numbers import first_and_others, intervals_text, value_or_range

_MOST_FILES_NAMED = 3


def campaign_answer(campaign: Campaign) -> Iterator[str]:
    """The range of each coefficient. Runs differ by design, so they are not averaged."""
    for name in ("cd", "cm"):
        values = campaign.runs[name][campaign.runs[f"{name}_identifiable"].astype(bool)]
        if len(values):
            yield f"{name.title()} = {value_or_range(values)} in {counted(len(values), 'run')}"
        else:
            yield f"{name.title()} is not identifiable in any run"


def campaign_basis(campaign: Campaign) -> Iterator[str]:
    """What the intervals cover, and what some runs cannot rule out."""
    yield f"The runs have {intervals_text('uncertainty' in campaign.settings)}."
    runs = campaign.runs[campaign.runs["caveat"] != ""]
    if len(runs):
        yield first_and_others(list(runs["file"]), runs["caveat"].iloc[0])


def campaign_warnings(campaign: Campaign) -> list[str]:
    found = [f"{file} failed: {cause}" for file, cause in campaign.failed] + list(campaign.warnings)
    for warning, files in campaign.run_warnings():
        named = ", ".join(files)
        if len(files) > _MOST_FILES_NAMED:
            named = f"{files[0]} and {len(files) - 1} more"
        found.append(f"{named}: {warning}")
    return found
