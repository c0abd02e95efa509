import contextlib
import itertools

import pytest

from support.browser import Browser
from support.inputs import Seg
from support.node import Node
from support.processes import BUILD, run
from support.wire import MockPacs


@pytest.fixture
def start(tmp_path):
    """Starts a server of a class in a new folder, and closes it after the test."""
    numbers = itertools.count()
    with contextlib.ExitStack() as servers:

        def make(kind, *arguments, **options):
            server = kind(tmp_path / f"{kind.__name__}{next(numbers)}", *arguments, **options)
            servers.callback(server.close)
            return server

        yield make


@pytest.fixture
def seg_file(tmp_path):
    """Writes a new small SEG with these attributes. Each is of another scan."""
    numbers = itertools.count()

    def write(**attributes):
        number = next(numbers)
        seg = Seg(**{"FrameOfReferenceUID": f"2.25.{1100 + number}", **attributes})
        return seg.save(tmp_path / f"seg{number}.dcm")

    return write


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """A folder that the build is installed in."""
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.fixture
def pacs(start):
    return start(MockPacs)


@pytest.fixture
def node(start, pacs):
    return start(Node, destinations={"pacs": pacs.address()})


@pytest.fixture
def browser(start):
    return start(Browser)
