import windstream as ws


def test_the_command_prints_the_version_of_the_package(run):
    assert run("--version").stdout == f"{ws.__version__}\n"
