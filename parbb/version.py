"""Which parbb this is."""

VERSION = "0.2.0"


def build() -> str:
    """The version and a digest of the source, which two machines of a cluster must share."""
    import hashlib
    from pathlib import Path

    package, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        # A checkout on Windows may have other line ends.
        source = (package / name).read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name} {len(source)} ".encode() + source)
    return f"{VERSION}-{digest.hexdigest()[:12]}"
