import pytest

from ng911_toolkit.sample.neighbors import generate_counties


@pytest.fixture(scope="module")
def fitting(tmp_path_factory):
    folder = tmp_path_factory.mktemp("members")
    paths = [str(folder / f"{name}.gpkg") for name in ("a", "b")]
    for path, made in zip(paths, generate_counties(2, 400)):
        made.write(path)
    return paths
