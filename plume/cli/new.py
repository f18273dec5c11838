"""`plume new`: list the bundled cases, or write one out to start from."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from plume.cli.common import exit_statuses, say
from plume.errors import CaseError
from plume.files import check_writable, replacing
from plume.inputs.document import Document, read_document

Name = Annotated[str | None, typer.Argument(metavar="[NAME]", help="The case. Leave it out to list them.")]


def new(name: Name = None) -> None:
    """List the bundled cases, or copy one into this folder."""
    with exit_statuses():
        cases = _bundled_cases()
        if name is None:
            _list(cases)
            return
        from plume.inputs.schema import choose

        case = cases[choose(name.removeprefix("pipes/").removesuffix(".toml"), cases)]
        document = read_document(case)
        for written in _copy(case, document):
            say(f"Saved {written}")
        say(f"Solve it with: plume {_command_for(document)} {case.name}")


def _bundled_cases() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    in_wheel = package / "bundled_cases"
    folder = in_wheel if in_wheel.is_dir() else package.parent / "cases"
    return {path.stem: path for path in sorted(folder.rglob("*.toml"))}


def _command_for(document: Document) -> str:
    return "pipe" if "element" in document else "study" if "study" in document else "run"


def _list(cases: dict[str, Path]) -> None:
    documents = {name: read_document(path) for name, path in cases.items()}
    width = max(map(len, cases), default=0)
    for command in ("run", "study", "pipe"):
        say(f"For plume {command}:")
        for name, document in documents.items():
            if _command_for(document) == command:
                say(f"  {name:{width}}  {document.get('title', '')}")
    say("Copy one into this folder with: plume new NAME")


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _texts(entry)


def _copy(case: Path, document: Document) -> list[Path]:
    """Copy a case and the data files that it names, or else nothing. Cases may share a data file."""
    beside = {path.relative_to(case.parent).as_posix() for path in case.parent.rglob("*") if path.is_file()}
    data = sorted(beside.intersection(_texts(document)))
    contents = {Path(name): (case.parent / name).read_bytes() for name in (*data, case.name)}
    for path, content in list(contents.items()):
        if path.as_posix() in data and path.is_file() and path.read_bytes() == content:
            del contents[path]
        elif path.exists() or path.is_symlink():
            raise CaseError("exists, so it is left alone; move it or work in another folder", file=path)
    for path in contents:
        check_writable(path)
    for path, content in contents.items():
        with replacing(path) as draft:
            draft.write_bytes(content)
    return list(contents)
