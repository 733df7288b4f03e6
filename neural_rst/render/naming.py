"""What two analyses are called in a view."""

from pathlib import PurePath


def distinct_names(first: str | PurePath, second: str | PurePath) -> tuple[str, str]:
    """Names that tell two files apart. A view is passed on, so they hold no folder."""
    first_name, second_name = PurePath(first).name, PurePath(second).name
    if first_name != second_name:
        return first_name, second_name
    return f"{first_name} (first)", f"{second_name} (second)"
