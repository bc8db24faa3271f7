import pytest

from parbb.cli.main import main


@pytest.fixture
def nash(capsys):
    def nash(*arguments, code=0):
        assert main(["nash", *map(str, arguments)]) == code
        printed = capsys.readouterr()
        return printed.err if code == 2 else printed.out

    return nash
