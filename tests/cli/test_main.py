import tierod


def test_version_is_printed(cli):
    assert cli("--version").stdout == f"tierod {tierod.__version__}\n"


def test_an_unknown_command_is_named(cli):
    outcome = cli("frobnicate")
    assert outcome.code != 0
    assert "frobnicate" in outcome.stderr
