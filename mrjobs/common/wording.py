"""Wording that messages share."""


def count_of(count: int, singular: str, plural: str | None = None) -> str:
    """Write a count with its noun, such as "1 machine" or "3 vertices"."""
    if count == 1:
        return f"1 {singular}"
    return f"{count} {plural or singular + 's'}"
