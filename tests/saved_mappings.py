"""A mapping as ``inspect`` saves it, with the line that a refusal advises."""

from semifluid.instances.lists.mapping_files.writing import mapping_text
from semifluid.instances.reading import inspect_list


def mapping_with(path, line="skip = []", **options):
    text = mapping_text(inspect_list(str(path), **options))
    if line.startswith("skip"):
        text = text.replace("\nskip = []", "\n")
    mapping = path.with_name("mapping.toml")
    mapping.write_text(text.replace("\n[columns]", f"\n{line}\n[columns]"), "utf-8")
    return mapping
