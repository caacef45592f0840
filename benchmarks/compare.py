"""Measures each job against its peer and its target. Name groups to run only those."""

import argparse

import morisonkern as mk

from . import archive_rows, field_rows, kernel_rows, workflow_rows
from .measure import Row

_KERNELS = (
    kernel_rows.floor,
    kernel_rows.arithmetic,
    kernel_rows.rivals,
    kernel_rows.sizes,
    kernel_rows.spike,
)
_WORKFLOWS = (
    workflow_rows.short,
    field_rows.field,
    workflow_rows.analyze,
    workflow_rows.sweep,
    workflow_rows.reading,
    workflow_rows.archive,
    archive_rows.bursts,
    archive_rows.many,
    archive_rows.cluster,
)
GROUPS = {group.__name__: group for group in (*_KERNELS, *_WORKFLOWS, workflow_rows.report)}


def line(row: Row) -> str:
    value = f"{row.value:,.0f}" if row.value >= 1000 else f"{row.value:.3g}"
    target = verdict = ""
    if row.side:
        target = f"{'at most' if row.side == '<' else 'at least'} {row.target:,g}{row.unit}"
        met = row.value <= row.target if row.side == "<" else row.value >= row.target
        verdict = "met" if met else "**miss**"
    return f"| {row.job} | {row.measure} | {value}{row.unit} | {target} | {verdict} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; by default all")
    parser.add_argument("--size", type=float, default=1e7, help="samples; the targets are for 1e7")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"no group is named {min(unknown)}")
    found = mk.info()
    print(f"{arguments.size:.0e} samples, {found['instruction_set']}, {found['threads']} threads\n")
    print("| job | measure | result | target | |\n|---|---|---|---|---|")
    for name in arguments.groups or GROUPS:
        for row in GROUPS[name](int(arguments.size)):
            print(line(row), flush=True)


if __name__ == "__main__":
    main()
