"""A campaign's results in sentences."""

from collections.abc import Iterator

from ..._base.errors import attributed, commonest_first, counted
from ...workflows import Campaign
from .numbers import intervals_text, value_or_range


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
    yield from commonest_first(((x.file, [x.caveat]) for x in runs.itertuples()), "run")


def campaign_warnings(campaign: Campaign) -> list[str]:
    found = [f"{file} failed: {cause}" for file, cause in campaign.failed] + list(campaign.warnings)
    return found + [attributed(x, files, "run") for x, files in campaign.run_warnings()]
