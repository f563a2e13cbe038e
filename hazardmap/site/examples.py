"""The example sites, copied out ready to run."""

from pathlib import Path

from hazardmap.errors import InputError, unknown

_PACKAGE = Path(__file__).parents[1]


def examples_folder() -> Path:
    """A wheel carries sites/ and layers/ inside the package; a checkout has them beside it."""
    return _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent


def example_files(name: str) -> dict[str, bytes]:
    """site.toml and its layers, by their paths in a new folder."""
    root = examples_folder()
    known = sorted(path.stem for path in (root / "sites").glob("*.toml"))
    if name not in known:
        raise InputError(f"the example {unknown(name, known)}")
    site = (
        (root / "sites" / f"{name}.toml")
        .read_text("utf-8")
        .replace(f"../layers/{name}/", "layers/")
    )
    layers = {
        f"layers/{path.name}": path.read_bytes()
        for path in sorted((root / "layers" / name).iterdir())
    }
    return {"site.toml": site.encode(), **layers}


def write_example(name: str, folder: Path) -> Path:
    files = example_files(name)
    if taken := [path for path in files if (folder / path).exists()]:
        raise InputError(f"{folder / taken[0]} exists, and is left as it is. Choose a new folder.")
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)
    return folder / "site.toml"
