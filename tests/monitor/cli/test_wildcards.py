from ecgmon.monitor.cli.main import expand_wildcards


def test_wildcards_are_expanded_as_a_shell_would(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.edf", "a.edf", "[1] c.txt"):
        (tmp_path / name).touch()
    words = ["analyze", "*.edf", "[1]*", "none?.csv", "--channel=*"]
    expected = ["analyze", "a.edf", "b.edf", "[1] c.txt", "none?.csv", "--channel=*"]
    assert expand_wildcards(words) == expected
    assert expand_wildcards(["mark", "*"]) == ["mark", "*"]
