import pytest

from diffwidgets.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        assert main(line.split() if isinstance(line, str) else [str(word) for word in line]) == code
        printed = capsys.readouterr()
        assert code == 0 or not printed.out
        return printed.err if code else printed.out

    return run
